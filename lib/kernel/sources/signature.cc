#include "signature.h"

#include "kernel/base/parallel.h"
#include "recognition.h"

namespace gr::nullsteer::kernel {
namespace {

// Coarser bands average away what a source's signature does within them.
constexpr size_t least_bands = 16;
constexpr double loud_echoes = 5;    // over the noise
constexpr double real_echoes = 0.02; // a smaller share of the power may be the search's own error
// How many times its variance a component must exceed to be believed: if the signature is of this
// very band, and if it is pooled, since one band or stretch may be far from that.
constexpr double band_doubt = 1, pooled_doubt = 10;
// How many times its usual share a signal may have in a weaker source's mode. Where the scene
// changes, that mode may be the signal's own motion.
constexpr double steady_leakage = 1000, moving_leakage = 30;

// w = Σ eₖ·(eₖᴴa)·keptₖ/λₖ. MVDR keeps all. In modes weaker than the signal, what is kept is the
// share of eₖᴴa that is not error, since MVDR cancels the signal with the rest.
cvector eigenspace_weights(const modes& part, Index mode, const signature_estimate& signature,
                           double floor, double doubt, double most_leakage)
{
    constexpr double over_noise = 2.5, least_error = 0.3;
    const Index size = part.size(), weaker = size - mode - 1;
    const cvector components = part.vectors.adjoint() * signature.mean;
    Eigen::ArrayXd gains = part.powers.cwiseInverse();
    if (weaker > 0) {
        // The signal may lie far along another source's mode, but not along the noise.
        const double noise = part.sources + 1 < size ? part.floor : floor;
        Eigen::ArrayXd usual(weaker), most(weaker);
        for (Index k = 0; k < weaker; ++k) {
            usual[k] = leakage(part, mode, mode + 1 + k) * std::norm(components[mode]);
            most[k] =
                usual[k] * (part.powers[mode + 1 + k] > over_noise * noise ? most_leakage : 1);
        }
        const Eigen::ArrayXd found = components.tail(weaker).array().abs2();
        Eigen::ArrayXd errors = errors_in(part, signature.error).tail(weaker);
        // What is more than that shows how far the signature is out.
        const Eigen::ArrayXd trust = (usual + errors + close_mismatch / size).square().inverse();
        errors += (trust * (found - most).max(0)).sum() / trust.sum();
        const Eigen::ArrayXd real = usual.max(most.min(found - doubt * errors));
        gains.tail(weaker) *= real / (real + errors + least_loading).max(least_error * found);
    }
    return part.vectors * (gains * components.array()).matrix();
}

// A signature that is known exactly, and fits its anchor so, is in no part whose noise holds more
// than a little of it.
double most_mismatch(const eigenmodes& scene, const recognition& found, const source& known,
                     const signature_estimate& signature)
{
    const modes& part = scene.parts[found.anchor.part];
    const Index weaker = part.size() - found.anchor.mode - 1;
    const bool is_exact = weaker > 1 &&
                          known.echo_share() + signature.error.trace().real() < close_mismatch &&
                          part.shares(signature.mean).tail(weaker).mean() < close_mismatch / 3;
    return is_exact ? 0.05 : 1;
}

// An error ε along a mode of power λ lets in ε·P/λ of a signal of power P. Much weaker modes are
// not nulled in earnest.
double expected_leak(const modes& part, const cmatrix& error, double level)
{
    const rvector gains = (level * part.powers.cwiseInverse()).cwiseMin(10);
    return errors_in(part, error).head(part.sources).dot(gains.head(part.sources));
}

} // namespace

first_estimate follow_source(const partition& window, const eigenmodes& scene,
                             const source_tracks& tracks, track known, const cmatrix& prior,
                             bool may_have_moved)
{
    const Index size = known.signature.mean.size(), count = scene.parts.size();
    const bool is_steady = window.labels == 1;
    // A band that is wider than the source dilutes its peak.
    if (is_steady && known.power > 0)
        known.peak = std::min(known.peak, known.power * window.bands);
    signature_estimate whole = prior.size() ? fused(prior, known.signature) : known.signature;
    const auto found = recognise(scene, tracks, known, whole.mean);
    first_estimate result{
        {}, cmatrix(size, count), found ? found->strongest : count / 2, 0, found.has_value()};
    if (found && may_have_moved && (result.moved = movement(scene, known, *found, prior)))
        whole = *result.moved;
    result.signature = whole.mean;
    const bool has_own_bands = is_steady && window.bands >= least_bands && !known.by_band.empty(),
               has_bands = has_own_bands && !result.moved;
    const double level = found ? std::max(found->level,
                                          has_own_bands || may_have_moved ? known.peak : 0)
                               : known.peak,
                 mismatch = found && !result.moved ? most_mismatch(scene, *found, known, whole) : 1;
    result.follows_echoes = has_bands && known.echo_share() > real_echoes &&
                            known.echo_share() * known.peak > loud_echoes * known.noise;

    const cmatrix expected = whole.expected(known.scatter);
    whole.error.diagonal().array() += known.scatter;
    Eigen::ArrayXi interferers(count);
    each_in_parallel(count, tile_samples, [&](size_t n) {
        const modes& part = scene.parts[n];
        const size_t band =
            (2 * (n / window.labels) + 1) * known.by_band.size() / (2 * window.bands);
        const bool is_seen = has_bands && known.by_band[band].mean.size() > 0;
        const signature_estimate here = is_seen ? fused(expected, known.by_band[band]) : whole;
        const Index mode = found && n == found->anchor.part
                               ? found->anchor.mode
                               : likeliest_mode(part, here.mean, level, mismatch);
        const cvector weights =
            eigenspace_weights(part, mode, here, scene.floor, is_seen ? band_doubt : pooled_doubt,
                               window.is_moving() ? moving_leakage : steady_leakage);
        const cvector& kept = result.follows_echoes ? here.mean : whole.mean;
        result.weights.col(n) = weights * (kept.dot(whole.mean) / kept.dot(weights));
        interferers[n] = part.sources - (mode < size);
        if (n == result.part) {
            const auto own = result.weights.col(n);
            const double power = power_along(window.parts[n].covariance, own) + least_loading;
            result.leak = expected_leak(part, here.error, power);
            result.noise = scene.floor * own.squaredNorm() / power;
        }
    });
    result.interferers = std::max(interferers.maxCoeff(), 0);
    return result;
}

first_estimate trust_signature(const eigenmodes& scene, const cvector& signature, double error)
{
    const size_t count = scene.parts.size();
    first_estimate result{signature, cmatrix(signature.size(), count), count / 2};
    for (size_t n = 0; n < count; ++n) {
        const modes& part = scene.parts[n];
        cvector components =
            significant(part.vectors.adjoint() * signature, 4 * error + least_loading);
        auto in_noise = components.tail(part.size() - part.sources);
        const bool holds_signal = error > 0 && in_noise.squaredNorm() < 0.02;
        in_noise *= !holds_signal;
        const cvector weights = part.vectors * components.cwiseQuotient(part.powers);
        result.weights.col(n) = weights / signature.dot(weights).real();
        result.interferers = std::max<int>(result.interferers, part.sources - holds_signal);
    }
    return result;
}

smoothed smooth(const partition& window, const eigenmodes& scene, const first_estimate& first)
{
    if (first.follows_echoes)
        return {nearest_series(window, first.weights), 0};
    const rvector nulls = rvector::NullaryExpr(scene.parts.size(), [&](Index n) {
        return std::max<Index>(scene.parts[n].sources - first.is_separable, 0);
    });
    return smooth(window, first.signature, first.weights, nulls, scene.floor);
}

} // namespace gr::nullsteer::kernel
