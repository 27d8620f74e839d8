#include "canceller.h"

#include <optional>
#include <utility>

namespace gr::nullsteer::kernel {
namespace {

// Before any measurement, an interferer is expected in the plain beam's higher side lobes.
constexpr double expected_leak = 0.25;
// How often the model's error may be taken for an echo.
constexpr double false_echo_probability = 0.02;
// Nulling an echo by the model leaves the output an SINR of its disagreement over its variance, so
// under 15 dB there is little to win and much to lose.
constexpr double least_echo_margin = 30;
// An exponential variable passes seven times its mean once in a thousand.
constexpr double chance_margin = 7;
// The model's error is a linear map, so it misses neighbouring waves alike, but for this share.
constexpr double unshared_error = 0.1;
// Signatures this alike are one wave, seen twice.
constexpr double alike = 0.98;
// With one spare dimension nothing checks the floor or the fits, which is counted as 1 dB of noise.
constexpr double unchecked = 1.25;
constexpr int most_rounds = 8;

cmatrix inverse_of(const cmatrix& hermitian)
{
    return solve_loaded(hermitian, 0, cmatrix::Identity(hermitian.rows(), hermitian.cols()));
}

// The unknowns are xᵢ = hᵢ·√pᵢ, each mode's amplitude in the plain beam.
class estimator {
public:
    estimator(const survey& scene, const evidence& beyond)
        : d_scene(scene), d_beyond(beyond), d_roots(scene.powers.cwiseSqrt()),
          d_measured(scene.cross.cwiseQuotient(d_roots)), d_amplitudes(d_measured)
    {
        const cvector unit = scene.signature.normalized();
        d_leakage.setConstant(d_roots.size(), std::max(scene.signature_error,
                                                       scene.seen ? beyond.model_variance : 0));
        if (scene.signature_sway.size() > 0)
            d_leakage += (scene.modes.adjoint() * scene.signature_sway).array().abs2();
        list_waves(unit);
        const size_t count = d_waves.size();
        d_is_echo.assign(count, false);
        d_rows.resize(count, d_roots.size());
        d_leaks.resize(count);
        rvector variances(count);
        cmatrix shared(unit.size(), count);
        const cvector mvdr = scene.mvdr(), modelled = nulling_every_wave(unit);
        for (size_t k = 0; k < count; ++k) {
            const plane_wave& wave = *d_waves[k];
            d_rows.row(k) = (scene.modes.adjoint() * wave.signature).cwiseQuotient(d_roots);
            d_leaks[k] = unit.dot(wave.signature);
            // The model's error reaches the output directly, and by moving the fitted azimuth.
            // A steep slope that only MVDR has is no excuse: it is how MVDR uses an echo.
            const double sway = wave.sway.size() ? std::min(std::norm(mvdr.dot(wave.sway)),
                                                            std::norm(modelled.dot(wave.sway)))
                                                 : 0;
            variances[k] = (mvdr.squaredNorm() + sway) * error_of(wave);
            shared.col(k) = wave.signature * mvdr.norm() * std::sqrt(error_of(wave));
        }
        d_wave_errors = (1 - unshared_error) * shared.transpose() * shared.conjugate();
        d_wave_errors.diagonal() = variances;
        d_trusted_rows = solve_loaded(d_wave_errors * scene.error.caution(), 0, d_rows).adjoint();
    }

    // One round, for a guess at the power that the output keeps.
    void estimate(double kept_power)
    {
        // The signal itself disturbs each correlation: by chance, and by leaking into the mode.
        const rvector variances = kept_power * (1 + d_scene.floor / d_scene.powers.array()) *
                                      d_beyond.oversampling / d_scene.data.snapshots +
                                  d_leakage *
                                      std::pow(std::max(kept_power - d_scene.floor, 0.0), 2) /
                                      d_scene.powers.array();
        while (const auto echo = next_echo(variances, kept_power))
            mark_echo(*echo);
        cmatrix information = variances.cwiseInverse().asDiagonal();
        if (has_echo())
            information = inverse_of(kept_power * d_echo_spread + cmatrix(variances.asDiagonal()));

        cmatrix sides(d_roots.size(), d_roots.size() + 1);
        sides << information * d_measured + d_trusted_rows * d_leaks,
            cmatrix::Identity(d_roots.size(), d_roots.size());
        information += d_trusted_rows * d_rows;
        information.diagonal() += (expected_leak * d_scene.powers).cwiseInverse();
        const cmatrix solved = solve_loaded(information * kept_power, 0, sides * kept_power);
        d_amplitudes = solved.col(0);
        d_uncertainty = solved.rightCols(d_roots.size()).trace().real();
    }

    // The least-squares canceller for these amplitudes: it spares what noise would only worsen.
    cvector gains() const { return d_amplitudes.cwiseProduct(d_roots).cwiseQuotient(totals()); }

    double output_power() const
    {
        const cvector g = gains();
        return d_scene.beam_power - 2 * g.dot(d_scene.cross).real() + g.cwiseAbs2().dot(totals());
    }

    double uncertainty() const { return d_uncertainty; }
    const std::vector<plane_wave>& echoes() const { return d_echoes; }

private:
    // A lasting wave was fitted to all the parts, and so replaces this part's own view of it.
    void list_waves(const cvector& unit)
    {
        for (const plane_wave& wave : d_scene.waves)
            d_waves.push_back(&wave);
        for (const plane_wave& lasting : d_beyond.lasting) {
            const auto own = std::max_element(d_waves.begin(), d_waves.end(), [&](auto a, auto b) {
                return a->likeness(lasting) < b->likeness(lasting);
            });
            const double present = (d_scene.modes.adjoint() * lasting.signature).squaredNorm();
            if (own != d_waves.end() && (*own)->likeness(lasting) > alike)
                *own = &lasting;
            else if (present > alike * (1 - std::norm(unit.dot(lasting.signature))))
                d_waves.push_back(&lasting);
        }
    }

    cvector nulling_every_wave(const cvector& unit) const
    {
        cmatrix constraints(unit.size(), 1 + d_waves.size());
        constraints.col(0) = unit;
        for (size_t k = 0; k < d_waves.size(); ++k)
            constraints.col(k + 1) = d_waves[k]->signature;
        return constraints * solve_loaded(constraints.adjoint() * constraints, 0,
                                          cvector::Unit(constraints.cols(), 0));
    }

    rvector totals() const { return d_scene.powers.array() + d_scene.mode_noise; }
    bool has_echo() const { return !d_echoes.empty(); }
    double error_of(const plane_wave& wave) const
    {
        return std::max({wave.misfit, d_scene.error.variance(), d_beyond.model_variance});
    }

    // The wave on which MVDR leaves the most gain that neither the model's error, nor chance, nor
    // the echoes so far explain. An echo disturbs its neighbours' gains, so one is taken at a time.
    std::optional<size_t> next_echo(const rvector& variances, double kept_power) const
    {
        if (!d_beyond.may_find_echoes || d_waves.empty())
            return std::nullopt;
        const double margin = std::max(d_scene.error.margin(false_echo_probability),
                                       has_echo() ? clearly_better : least_echo_margin);
        const cmatrix innocent = margin * d_wave_errors +
                                 chance_margin * d_rows * variances.asDiagonal() * d_rows.adjoint();
        cvector gains = d_leaks - d_rows * d_measured;
        if (has_echo()) {
            const cmatrix echoed = kept_power * d_rows * d_echo_spread * d_rows.adjoint();
            gains = innocent * solve_loaded(innocent + echoed, 0, gains);
        }
        std::optional<size_t> found;
        double most = 1;
        for (size_t k = 0; k < d_waves.size(); ++k) {
            const bool is_suspect = is_among(*d_waves[k], d_beyond.suspects);
            const double score =
                std::norm(gains[k]) / innocent(k, k).real() * (is_suspect ? clearly_better : 1);
            if (!d_is_echo[k] && score > most)
                std::tie(found, most) = std::pair(k, score);
        }
        return found;
    }

    // An echo adds any amount to the correlations along its own signature, and up to the signal's
    // amplitude times the model's error beside it.
    void mark_echo(size_t k)
    {
        constexpr double any_amount = 1000;
        cmatrix spread = any_amount * d_rows.row(k).adjoint() * d_rows.row(k);
        spread.diagonal() += error_of(*d_waves[k]) * d_scene.powers.cwiseInverse();
        spread /= d_rows.row(k).squaredNorm();
        d_echo_spread = has_echo() ? d_echo_spread + spread : spread;
        d_is_echo[k] = true;
        d_echoes.push_back(*d_waves[k]);
    }

    const survey& d_scene;
    const evidence& d_beyond;
    const rvector d_roots;
    const cvector d_measured;
    cvector d_amplitudes;
    Eigen::ArrayXd d_leakage; // the share of the signal that each mode may hold
    std::vector<const plane_wave*> d_waves;
    cmatrix d_rows; // a wave is nulled when its row times x equals its leak
    cvector d_leaks;
    cmatrix d_wave_errors;  // the covariance of the leaks
    cmatrix d_trusted_rows; // the rows, weighed by its inverse
    std::vector<bool> d_is_echo;
    std::vector<plane_wave> d_echoes;
    cmatrix d_echo_spread; // the covariance that they add to x, for a signal of unit power
    double d_uncertainty = 0;
};

} // namespace

bool is_among(const plane_wave& wave, const std::vector<plane_wave>& others)
{
    return std::any_of(others.begin(), others.end(),
                       [&](const plane_wave& other) { return other.likeness(wave) > alike; });
}

solution cancel_interference(const survey& scene, const evidence& beyond)
{
    const double length = scene.signature.norm();
    cvector weights = scene.signature / length;
    double chance = 0, unknown = 0;
    std::vector<plane_wave> echoes;
    if (scene.modes.cols() > 0) {
        // The signal's power is unknown while it may be being cancelled. Coming down from the plain
        // beam's power finds the largest value that agrees with the weights that it leads to.
        estimator leak(scene, beyond);
        double kept_power = std::max(scene.beam_power, scene.floor);
        for (int round = 0; round < most_rounds; ++round) {
            const size_t known_echoes = leak.echoes().size();
            leak.estimate(kept_power);
            const double before =
                std::exchange(kept_power, std::max(leak.output_power(), scene.floor));
            if (std::abs(kept_power - before) < 0.1 * before &&
                leak.echoes().size() == known_echoes)
                break;
        }
        weights -= scene.modes * leak.gains().conjugate();
        chance = leak.uncertainty();
        echoes = leak.echoes();
        // Nothing says how much of a full array's output is signal, so all of it counts.
        if (scene.is_full())
            unknown = chance + std::max(kept_power - scene.floor * weights.squaredNorm(), 0.0);
    }
    const double noise = scene.floor * weights.squaredNorm() * (scene.spare() == 1 ? unchecked : 1);
    const double gain = length * length;
    return {weights / length, (noise + chance + unknown) / gain, chance / gain, std::move(echoes)};
}

} // namespace gr::nullsteer::kernel
