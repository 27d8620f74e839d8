#include "recognition.h"

#include "kernel/base/parallel.h"
#include "sightings.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double model_error = 3e-4;  // in each mode, for the best of arrays
constexpr double least_change = 1e-3; // of a signature, that is worth following
// Log odds. Taking a weak interferer for the signal costs little, and the reverse costs the signal.
constexpr double odds_to_agree = 2, odds_to_keep = -2;
constexpr double deepest_fade = 30, steepest_rise = 10; // in power, since the last search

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
cmatrix precision_of(const eigenmodes& scene, const std::vector<match>& matches)
{
    const Index size = scene.parts[0].size();
    double total = least_loading;
    for (const auto& [mode, weight] : matches)
        total += mode + 1 < size ? weight : 0;
    return sum_in_parallel(matches.size(), 32, [&](size_t first, size_t count) {
        cmatrix sum = cmatrix::Zero(size, size);
        for (size_t n = first; n < first + count; ++n) {
            const modes& part = scene.parts[n];
            const auto [mode, weight] = matches[n];
            for (Index k = mode + 1; k < size; ++k)
                add_outer(sum, part.vectors.col(k).data(),
                          weight / total / (leakage(part, mode, k) + close_mismatch / size));
        }
        return sum;
    });
}

// Kalman's update, for the observation that the signature is 0 with this precision.
signature_estimate constrained(const signature_estimate& before, const cmatrix& precision)
{
    constexpr double least_error = 1e-6;
    const cmatrix identity = cmatrix::Identity(precision.rows(), precision.rows()),
                  known = solve_loaded(before.error, least_error, identity),
                  error = solve_loaded(known + precision, 0, identity);
    const cvector mean = (error * (known * before.mean)).normalized();
    // The signature's length is no unknown.
    const cmatrix across = identity - mean * mean.adjoint();
    return {mean, across * error * across};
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
    // A faint part may fit best by chance, where a strong one shows the same source better.
    constexpr double nearly_as_likely = 1.4, over_peak = 1.5;
    const auto power = [&](mode_index at) { return scene.parts[at.part].powers[at.mode]; };
    mode_index anchor{size_t(best - matches.begin()), best->mode};
    const cvector first = scene.parts[anchor.part].vectors.col(anchor.mode);
    for (size_t n = 0; n < matches.size(); ++n)
        if (const auto [mode, log_odds] = matches[n];
            mode < signature.size() && log_odds > best->log_odds - nearly_as_likely &&
            power(anchor) < power({n, mode}) && power({n, mode}) < over_peak * known.peak &&
            std::norm(first.dot(scene.parts[n].vectors.col(mode))) > 0.5)
            anchor = {n, mode};
    return anchor;
}

// The share of a signature that lies in the modes after this one.
double left_by(const modes& part, Index mode, const cvector& signature)
{
    return part.shares(signature).tail(part.size() - mode - 1).sum();
}

// In a pause the likeliest mode is another source's. Then as many other tracks as there are modes
// down to that one fit them far better.
bool is_taken(const modes& part, Index mode, const track& known, const source_tracks& tracks)
{
    constexpr double far_better = 4;
    const double own = left_by(part, mode, known.signature.mean);
    return own > close_mismatch + known.echo_share() &&
           std::count_if(tracks.all().begin(), tracks.all().end(), [&](const track& other) {
               return other.is_present() && part.powers[mode] < steepest_rise * other.peak &&
                      far_better * left_by(part, mode, other.signature.mean) < own;
           }) > mode;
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
    return part.vectors.conjugate().cwiseProduct(error * part.vectors).colwise().sum().real();
}

std::optional<recognition> recognise(const eigenmodes& scene, const source_tracks& tracks,
                                     const track& known, const cvector& expected)
{
    const auto anchor = find_mode(scene, known, expected);
    if (!anchor || is_taken(scene.parts[anchor->part], anchor->mode, known, tracks))
        return {};
    // The anchor says how far the signature is from what was expected, and so which parts agree.
    const modes& anchored = scene.parts[anchor->part];
    const Index size = expected.size(), weaker = size - anchor->mode - 1;
    const double change = std::max(
        weaker ? left_by(anchored, anchor->mode, expected) / weaker : 0.1 / size, least_change);
    std::vector<match> matches(scene.parts.size(), {size, 0});
    matches[anchor->part] = {anchor->mode, 1};
    const signature_estimate rough = constrained({expected, change * cmatrix::Identity(size, size)},
                                                 precision_of(scene, matches));
    each_in_parallel(matches.size(), tile_samples, [&](size_t n) {
        matches[n] = agreeing_mode(scene.parts[n], rough, anchored.powers[anchor->mode]);
    });
    matches[anchor->part] = {anchor->mode, std::max(matches[anchor->part].log_odds, 1.0)};

    recognition found{*anchor, 0, 0, precision_of(scene, matches)};
    for (size_t n = 0; n < matches.size(); ++n)
        if (matches[n].mode < size && scene.parts[n].powers[matches[n].mode] > found.level)
            std::tie(found.strongest, found.level) =
                std::pair(n, scene.parts[n].powers[matches[n].mode]);
    return found;
}

// The change that shows in the dimensions which are measured is expected in the others too.
std::optional<signature_estimate> movement(const eigenmodes& scene, const source& known,
                                           const recognition& found, const cmatrix& prior)
{
    constexpr double most_chance = 0.1, caution = 2;
    const modes& anchored = scene.parts[found.anchor.part];
    const Index weaker = anchored.size() - found.anchor.mode - 1;
    const double change = (found.precision * known.signature.mean).squaredNorm() /
                          (found.precision.squaredNorm() + least_loading),
                 own = anchored.shares(known.signature.mean)[found.anchor.mode];
    // A newcomer fits to within m in d dimensions with the chance m^(d − 1).
    if (weaker * change < least_change + known.echo_share() ||
        std::pow(weaker * change / (weaker * change + own), weaker) > most_chance ||
        known.peak > deepest_fade * found.level || found.level > steepest_rise * known.peak)
        return {};
    signature_estimate before = known.signature;
    before.error.diagonal().array() += caution * change;
    return constrained(prior.size() ? fused(prior, before) : before, found.precision);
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
