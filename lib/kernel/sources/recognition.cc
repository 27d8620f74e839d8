#include "recognition.h"

#include "kernel/base/parallel.h"
#include "sightings.h"
#include "tracks.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double model_error = 3e-4; // in each mode, for the best of arrays
constexpr double least_prior_error = 1e-3;
// Log odds. Taking a weak interferer for the signal costs little, and the reverse costs the signal.
constexpr double odds_to_agree = 2, odds_to_keep = -2;
constexpr double deepest_fade = 30, steepest_rise = 10; // in power, since the last search

double to_the_power(double base, Index exponent)
{
    double result = 1;
    for (; exponent > 0; exponent /= 2, base *= base)
        if (exponent % 2)
            result *= base;
    return result;
}

double odds_of_fit(const modes& part, Index mode, const rvector& shares)
{
    const Index dimensions = part.size() - mode;
    const double own = part.powers[mode], noise = part.powers[part.size() - 1];
    const double gap = std::max(own - noise, 1e-9 * own);
    return kernel::odds_of_fit(shares[mode], shares.tail(dimensions - 1).sum(), dimensions,
                               part.size(),
                               model_error + noise * own / (gap * gap * part.snapshots));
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
    const rvector shares = part.shares(signature.mean), errors = errors_in(part, signature.error);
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

// The mode that is likeliest to be the source, if any is.
std::optional<mode_index> find_mode(const eigenmodes& scene, const source& known,
                                    const cvector& signature)
{
    std::vector<match> matches(scene.parts.size());
    each_in_parallel(matches.size(), tile_samples / 2, [&](size_t n) {
        const modes& part = scene.parts[n];
        const rvector shares = part.shares(signature);
        matches[n] = {part.size(), odds_to_keep};
        for (Index mode = 0; mode < part.sources; ++mode) {
            const double log_odds = std::log(odds_of_fit(part, mode, shares)) -
                                    level_penalty(part.powers[mode], 2 * known.peak) -
                                    level_penalty(known.power, deepest_fade * part.powers[mode]);
            if (log_odds > matches[n].log_odds)
                matches[n] = {mode, log_odds};
        }
    });
    const auto best = std::max_element(matches.begin(), matches.end(),
                                       [](auto& a, auto& b) { return a.log_odds < b.log_odds; });
    if (best->mode == signature.size())
        return {};
    return mode_index{size_t(best - matches.begin()), best->mode};
}

// The anchor says how far the signature is from what was expected, and so which parts agree.
std::vector<match> agreeing_modes(const eigenmodes& scene, mode_index anchor,
                                  const cvector& expected)
{
    const Index size = expected.size(), weaker = size - anchor.mode - 1;
    const modes& anchored = scene.parts[anchor.part];
    const double prior_error = std::max(
        weaker ? anchored.shares(expected).tail(weaker).mean() : 0.1 / size, least_prior_error);
    std::vector<match> matches(scene.parts.size(), {size, 0});
    matches[anchor.part] = {anchor.mode, 1};
    const signature_estimate rough = combine(scene, matches, anchor, expected, prior_error);
    each_in_parallel(matches.size(), tile_samples, [&](size_t n) {
        matches[n] = agreeing_mode(scene.parts[n], rough, anchored.powers[anchor.mode]);
    });
    matches[anchor.part] = {anchor.mode, std::max(matches[anchor.part].log_odds, 1.0)};
    return matches;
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

double leakage(const modes& part, Index mode, Index weaker)
{
    const Index last = part.size() - 1;
    const double noise = part.powers[last] * part.powers[last] / part.powers[last - 1];
    return leakage(part.powers[mode], part.powers[weaker], noise, part.size(), part.snapshots);
}

rvector errors_in(const modes& part, const cmatrix& error)
{
    return part.vectors.conjugate()
        .cwiseProduct(error.lazyProduct(part.vectors))
        .colwise()
        .sum()
        .real();
}

std::optional<recognition> recognise(const eigenmodes& scene, const source& known,
                                     const cvector& expected)
{
    // Modes are mixed by more than their usual leakage often enough to mislead a track.
    constexpr double caution = 5;
    const auto anchor = find_mode(scene, known, expected);
    if (!anchor)
        return {};
    const std::vector<match> matches = agreeing_modes(scene, *anchor, expected);
    recognition found{*anchor, 0, 0, combine(scene, matches, *anchor, expected, unknown)};
    found.seen.error *= caution;
    for (size_t n = 0; n < matches.size(); ++n)
        if (matches[n].mode < expected.size() &&
            scene.parts[n].powers[matches[n].mode] > found.level)
            std::tie(found.strongest, found.level) =
                std::pair(n, scene.parts[n].powers[matches[n].mode]);
    return found;
}

// In a pause the likeliest mode is another source's. That fits to within m in d dimensions with
// the chance m^(d − 1).
std::optional<signature_estimate> movement(const source& known, const recognition& found)
{
    constexpr double most_chance = 0.02, step = 0.02;
    const double misfit = 1 - likeness(known.signature, found.seen, least_prior_error),
                 dimensions =
                     sure_part(known.signature.error + found.seen.error, step).trace().real();
    if (misfit > close_mismatch + known.echo_share() &&
        std::pow(misfit, dimensions - 1) < most_chance && known.peak < deepest_fade * found.level &&
        found.level < steepest_rise * known.peak)
        return updated(known.signature, found.seen, 0);
    return {};
}

Index likeliest_mode(const modes& part, const cvector& signature, double level,
                     double most_mismatch)
{
    const rvector shares = part.shares(signature);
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

} // namespace gr::nullsteer::kernel
