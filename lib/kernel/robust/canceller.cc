#include "canceller.h"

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
constexpr int most_rounds = 8;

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
        d_rows.resize(d_waves.size(), d_roots.size());
        d_leaks.resize(d_waves.size());
        d_wave_variances.resize(d_waves.size());
        const cvector mvdr = scene.mvdr(), modelled = nulling_every_wave(unit);
        for (size_t k = 0; k < d_waves.size(); ++k) {
            const plane_wave& wave = *d_waves[k];
            d_rows.row(k) = (scene.modes.adjoint() * wave.signature).cwiseQuotient(d_roots);
            d_leaks[k] = unit.dot(wave.signature);
            // The model's error reaches the output directly, and by moving the fitted azimuth.
            // A steep slope that only MVDR has is no excuse: it is how MVDR uses an echo.
            const double sway = wave.sway.size() ? std::min(std::norm(mvdr.dot(wave.sway)),
                                                            std::norm(modelled.dot(wave.sway)))
                                                 : 0;
            const double gain = mvdr.squaredNorm() + sway;
            d_wave_variances[k] =
                gain * std::max({wave.misfit, scene.error.variance(), beyond.model_variance});
        }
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
        const rvector precisions = variances.cwiseInverse();
        cmatrix information = precisions.asDiagonal();
        for (size_t k = 0; k < d_is_echo.size(); ++k) {
            d_is_echo[k] = d_is_echo[k] || disagrees(k, variances);
            // An echo adds an unknown amount along its own signature to the correlations.
            const cvector along = information * d_rows.row(k).adjoint();
            const double weight = (d_rows.row(k) * along).real()(0);
            if (d_is_echo[k] && weight > 1e-9 * d_rows.row(k).cwiseAbs2().dot(precisions))
                information -= along * along.adjoint() / weight;
        }
        cmatrix sides(d_roots.size(), d_roots.size() + 1);
        sides << information * d_measured, cmatrix::Identity(d_roots.size(), d_roots.size());

        const rvector trust = (d_wave_variances * d_scene.error.caution()).cwiseInverse();
        information += d_rows.adjoint() * trust.asDiagonal() * d_rows;
        sides.col(0) += d_rows.adjoint() * trust.asDiagonal() * d_leaks;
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
    std::vector<plane_wave> echoes() const
    {
        std::vector<plane_wave> found;
        for (size_t k = 0; k < d_waves.size(); ++k)
            if (d_is_echo[k])
                found.push_back(*d_waves[k]);
        return found;
    }

private:
    // An echo that the whole found is one here too, as this cell sees it if it sees it at all.
    void list_waves(const cvector& unit)
    {
        constexpr double alike = 0.98;
        for (const plane_wave& wave : d_scene.waves)
            d_waves.push_back(&wave);
        d_is_echo.assign(d_waves.size(), false);
        for (size_t n = 0; d_beyond.whole && n < d_beyond.whole->echoes.size(); ++n) {
            const plane_wave& echo = d_beyond.whole->echoes[n];
            const auto likeness = [&](const plane_wave* wave) {
                return std::norm(wave->signature.dot(echo.signature));
            };
            const auto own = std::max_element(d_waves.begin(), d_waves.end(), [&](auto a, auto b) {
                return likeness(a) < likeness(b);
            });
            const double present = (d_scene.modes.adjoint() * echo.signature).squaredNorm();
            if (own != d_waves.end() && likeness(*own) > alike) {
                d_is_echo[own - d_waves.begin()] = true;
            } else if (present > alike * (1 - std::norm(unit.dot(echo.signature)))) {
                d_waves.push_back(&echo);
                d_is_echo.push_back(true);
            }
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

    // Whether there is a gain on this wave that neither error explains. Nulling one echo makes the
    // correlations lean on any other, so the latest estimate is tested too.
    bool disagrees(size_t k, const rvector& variances) const
    {
        const auto gain_of = [&](const cvector& x) {
            return std::norm(d_leaks[k] - (d_rows.row(k) * x)(0));
        };
        const bool has_echo = std::count(d_is_echo.begin(), d_is_echo.end(), true) > 0;
        const double margin = d_scene.error.margin(false_echo_probability);
        // An exponential variable passes seven times its mean once in a thousand.
        const double chance = 7 * d_rows.row(k).cwiseAbs2().dot(variances);
        return gain_of(d_measured) >
                   d_wave_variances[k] * std::max(margin, least_echo_margin) + chance ||
               (has_echo && gain_of(d_amplitudes) >
                                d_wave_variances[k] * std::max(margin, clearly_better) + chance);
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
    rvector d_wave_variances;
    std::vector<bool> d_is_echo;
    double d_uncertainty = 0;
};

} // namespace

solution cancel_interference(const survey& scene, const evidence& beyond)
{
    const double length = scene.signature.norm();
    cvector weights = scene.signature / length;
    double uncertainty = 0;
    std::vector<plane_wave> echoes;
    if (scene.modes.cols() > 0) {
        // The signal's power is unknown while it may be being cancelled. Coming down from the plain
        // beam's power finds the largest value that is consistent with the weights that it leads
        // to.
        estimator leak(scene, beyond);
        double kept_power = std::max(scene.beam_power, scene.floor);
        for (int round = 0; round < most_rounds; ++round) {
            echoes = leak.echoes();
            leak.estimate(kept_power);
            const double before =
                std::exchange(kept_power, std::max(leak.output_power(), scene.floor));
            if (std::abs(kept_power - before) < 0.1 * before &&
                leak.echoes().size() == echoes.size())
                break;
        }
        weights -= scene.modes * leak.gains().conjugate();
        uncertainty = leak.uncertainty();
        echoes = leak.echoes();
        // Nothing says how much of a full array's output is signal, so all of it counts.
        if (scene.is_full())
            uncertainty =
                2 * uncertainty + std::max(kept_power - scene.floor * weights.squaredNorm(), 0.0);
    }
    weights /= length;
    const double noise = scene.floor * weights.squaredNorm();
    return {weights, noise + uncertainty / (length * length), std::move(echoes)};
}

} // namespace gr::nullsteer::kernel
