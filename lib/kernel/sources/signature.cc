#include "signature.h"

#include "kernel/base/parallel.h"
#include "kernel/weights/smoothing.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double model_error = 3e-4;    // in each mode, for the best of arrays
constexpr double close_mismatch = 3e-3; // over all modes, between parts that agree
constexpr double least_prior_error = 1e-3;
constexpr int rounds = 3;
// Log odds. Taking a weak interferer for the signal costs little, and the reverse costs the signal.
constexpr double odds_to_agree = 2, odds_to_keep = -2;

double to_the_power(double base, Index exponent)
{
    double result = 1;
    for (; exponent > 0; exponent /= 2, base *= base)
        if (exponent % 2)
            result *= base;
    return result;
}

// A signature, and the covariance of its error.
struct signature_estimate {
    cvector mean;
    cmatrix error;

    rvector errors_in(const modes& part) const
    {
        return (part.vectors.conjugate().cwiseProduct(error.lazyProduct(part.vectors)))
            .colwise()
            .sum()
            .real();
    }
};

// The share of its signature that the source of one mode has in a weaker one: the weaker source
// is not at right angles to it, and is correlated with it by chance.
double leakage(const modes& part, Index mode, Index weaker)
{
    const Index last = part.size() - 1;
    const double noise = part.powers[last] * part.powers[last] / part.powers[last - 1];
    const double own = part.powers[mode], other = part.powers[weaker];
    const double excess = std::max(other - noise, 0.0), gap = std::max(own - other, 1e-6 * own);
    return std::min((excess * excess / part.size() + own * other / part.snapshots) / (gap * gap),
                    1.0);
}

// A mode far stronger than the signal is anywhere else needs that much better odds.
double level_penalty(double power, double level)
{
    return 2 * std::log(std::max(power / (2 * level), 1.0));
}

struct match {
    Index mode;
    double log_odds;
};

// The mode whose weaker ones hold no more of the signature than its error allows.
match agreeing_mode(const modes& part, const signature_estimate& signature, double level)
{
    const Index size = part.size();
    const rvector shares = part.shares(signature.mean), errors = signature.errors_in(part);
    match best{size, odds_to_agree};
    for (Index mode = 0; mode < std::min(part.sources, size - 1); ++mode) {
        const double left = shares.tail(size - mode).sum();
        double odds = 1, log_odds = -level_penalty(part.powers[mode], level);
        for (Index k = mode + 1; k < size; ++k) {
            const double variance =
                leakage(part, mode, k) * shares[mode] + errors[k] + close_mismatch / size;
            odds *= left / variance / (k - mode);
            log_odds -= shares[k] / variance;
        }
        if ((log_odds += std::log(odds)) > best.log_odds)
            best = {mode, log_odds};
    }
    return best;
}

// Each part that agrees says that the signature is at right angles to its weaker modes.
signature_estimate combine(const eigenmodes& scene, const std::vector<match>& matches,
                           mode_index anchor, const cvector& prior, double prior_error)
{
    const Index size = prior.size();
    double total = least_loading;
    for (const auto& [mode, weight] : matches)
        total += mode + 1 < size ? weight : 0;
    const cmatrix precision = sum_in_parallel(matches.size(), 32, [&](size_t first, size_t count) {
        cmatrix sum = cmatrix::Zero(size, size);
        for (size_t n = first; n < first + count; ++n) {
            const modes& part = scene.parts[n];
            const auto [mode, weight] = matches[n];
            for (Index k = mode + 1; k < size; ++k)
                add_outer(sum, part.vectors.col(k).data(),
                          weight / (leakage(part, mode, k) + close_mismatch / size));
        }
        return sum;
    });
    const cmatrix error =
        solve_loaded(precision / total, 1 / prior_error, cmatrix::Identity(size, size));
    // The signature's length is no unknown, so the error along the anchor is taken out.
    const cvector mode = scene.parts[anchor.part].vectors.col(anchor.mode), along = error * mode;
    return {(error * prior).normalized(), error - along * along.adjoint() / mode.dot(along).real()};
}

Index likeliest_mode(const modes& part, const rvector& shares, double level, double most_mismatch)
{
    match best{part.size(), odds_to_keep};
    for (Index mode = 0; mode < part.sources; ++mode) {
        if (shares.tail(part.size() - part.sources).sum() > most_mismatch)
            continue;
        // No stronger than the signal, and most of what is left of its signature: nulling that
        // could only cancel it.
        if (shares[mode] > shares.tail(part.size() - mode - 1).sum() &&
            part.powers[mode] < 2 * level && shares[mode] > 0.25)
            return mode;
        const double log_odds =
            std::log(odds_of_fit(part, mode, shares)) - level_penalty(part.powers[mode], level);
        if (log_odds > best.log_odds)
            best = {mode, log_odds};
    }
    return best.mode;
}

// w = Σ eₖ·(eₖᴴa)·keptₖ/λₖ. MVDR keeps all. In modes weaker than the signal, what is kept is the
// share of eₖᴴa that is not error, since MVDR cancels the signal with the rest.
cvector eigenspace_weights(const modes& part, Index mode, const signature_estimate& signature)
{
    const Index size = part.size(), weaker = size - mode - 1;
    const cvector components = part.vectors.adjoint().lazyProduct(signature.mean);
    Eigen::ArrayXd gains = part.powers.cwiseInverse();
    if (weaker > 0) {
        Eigen::ArrayXd real(weaker);
        for (Index k = 0; k < weaker; ++k)
            real[k] = leakage(part, mode, mode + 1 + k) * std::norm(components[mode]);
        const Eigen::ArrayXd expected = real + signature.errors_in(part).tail(weaker).array();
        const Eigen::ArrayXd trust = (expected + close_mismatch / size).square().inverse();
        const Eigen::ArrayXd found = components.tail(weaker).array().abs2();
        const double seen = (trust * found).sum() / trust.sum();
        gains.tail(weaker) *= real / (expected + seen + least_loading).max(0.3 * found);
    }
    const cvector weights = part.vectors.lazyProduct((gains * components.array()).matrix().eval());
    return weights / signature.mean.dot(weights).real();
}

} // namespace

// ∫ η^(1−d)·(s + m/η)^(−d) dη/η, times the share that the stronger modes leave: a source that they
// hide is of no use.
double odds_of_fit(double own, double weaker, Index dimensions, Index channels,
                   double least_mismatch)
{
    const double left = own + weaker + least_loading;
    if (dimensions == 1)
        return left;
    const double s = std::max(own / left, 1e-6), m = 1 - s;
    const double most = 1.5 / channels, least = std::min(least_mismatch, most / 3);
    return left *
           (to_the_power(1 / (least * s + m), dimensions - 1) -
            to_the_power(1 / (most * s + m), dimensions - 1)) /
           (s * (dimensions - 1) * std::log(most / least));
}

double least_mismatch(const modes& part, Index mode)
{
    const double own = part.powers[mode], noise = part.powers[part.size() - 1];
    const double gap = std::max(own - noise, 1e-9 * own);
    return model_error + noise * own / (gap * gap * part.snapshots);
}

double odds_of_fit(const modes& part, Index mode, const rvector& shares)
{
    const Index dimensions = part.size() - mode;
    return odds_of_fit(shares[mode], shares.tail(dimensions - 1).sum(), dimensions, part.size(),
                       least_mismatch(part, mode));
}

first_estimate follow_mode(const eigenmodes& scene, mode_index anchor, const cvector& prior,
                           bool fits_model)
{
    const Index size = prior.size(), weaker = size - anchor.mode - 1;
    const modes& anchored = scene.parts[anchor.part];
    const double prior_error = std::max(
        weaker ? anchored.shares(prior).tail(weaker).mean() : 0.1 / size, least_prior_error);
    std::vector<match> matches(scene.parts.size(), {size, 0});
    signature_estimate signature;
    for (int round = 0; round < rounds; ++round) {
        each_in_parallel(round > 0 ? matches.size() : 0, tile_samples, [&](size_t n) {
            matches[n] = agreeing_mode(scene.parts[n], signature, anchored.powers[anchor.mode]);
        });
        matches[anchor.part] = {anchor.mode, std::max(matches[anchor.part].log_odds, 1.0)};
        signature = combine(scene, matches, anchor, prior, prior_error);
    }

    first_estimate result{signature.mean, cmatrix(size, matches.size()), anchor.part, 0, true};
    double level = 0;
    for (size_t n = 0; n < matches.size(); ++n)
        if (matches[n].mode < size && scene.parts[n].powers[matches[n].mode] > level)
            std::tie(result.part, level) = std::pair(n, scene.parts[n].powers[matches[n].mode]);
    Eigen::ArrayXi interferers(matches.size());
    each_in_parallel(matches.size(), tile_samples, [&](size_t n) {
        const modes& part = scene.parts[n];
        const Index mode = n == anchor.part ? anchor.mode
                                            : likeliest_mode(part, part.shares(signature.mean),
                                                             level, fits_model ? 0.05 : 1);
        result.weights.col(n) = eigenspace_weights(part, mode, signature);
        interferers[n] = part.sources - (mode < size);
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
            significant(part.vectors.adjoint().lazyProduct(signature), 4 * error + least_loading);
        auto in_noise = components.tail(part.size() - part.sources);
        const bool holds_signal = error > 0 && in_noise.squaredNorm() < 0.02;
        in_noise *= !holds_signal;
        const cvector weights =
            part.vectors.lazyProduct(components.cwiseQuotient(part.powers).eval());
        result.weights.col(n) = weights / signature.dot(weights).real();
        result.interferers = std::max<int>(result.interferers, part.sources - holds_signal);
    }
    return result;
}

} // namespace gr::nullsteer::kernel
