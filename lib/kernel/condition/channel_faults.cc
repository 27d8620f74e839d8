#include "channel_faults.h"

#include "delays.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

// A channel 30 dB under the rest is dead unless it plainly hears what they do.
constexpr double quiet_power_ratio = 1e-3, quiet_coherence = 0.1;
constexpr double least_coherence = 1e-3;
// Fewer converter steps than this are a weak input, however its values pile up.
constexpr float least_clipped_steps = 24;

// Clipping piles values up at the extremes. A constant envelope meets its extremes often too, but
// at most 1 + √2 times as often as the steps just inside them.
double clipped_share_of(const Eigen::Map<const Eigen::ArrayXf>& values)
{
    if (values.size() == 0)
        return 0;
    const double by_chance = 6 + 1e-4 * values.size();
    // An extreme of zero is a signal's pause.
    const auto piled_at = [&](float low, float high) {
        return (values == (low != 0 ? low : NAN)).count() +
               (values == (high != 0 ? high : NAN)).count();
    };
    const Index extremes = piled_at(values.minCoeff(), values.maxCoeff());
    if (extremes <= by_chance)
        return 0;

    Eigen::ArrayXf levels = values;
    std::sort(levels.begin(), levels.end());
    const Index count = std::unique(levels.begin(), levels.end()) - levels.begin();
    if (count < 8)
        return 0;
    const float step = (levels.segment(1, count - 1) - levels.head(count - 1)).minCoeff();
    // A periodic signal repeats all its values.
    const double usual = std::max<double>(piled_at(levels[1], levels[count - 2]),
                                          2.0 * (values.size() - extremes) / count * (count > 256));
    const bool is_clipped = levels[count - 1] - levels[0] >= least_clipped_steps * step &&
                            extremes > 3 * usual + by_chance;
    return is_clipped ? double(extremes) / values.size() : 0;
}

} // namespace

std::vector<channel_fault> channel_faults(const cmatrix& covariance,
                                          const std::vector<Index>& apart)
{
    const rvector powers = covariance.diagonal().real();
    rvector sorted = powers;
    std::sort(sorted.begin(), sorted.end());
    const double typical =
        *std::upper_bound(sorted.begin() + sorted.size() / 2, sorted.end() - 1, 0.0);

    // A channel whose antenna is gone still has its noise, but shares nothing with the others.
    const rvector scales = (powers.array() + least_loading).rsqrt();
    rmatrix coherence = (scales.asDiagonal() * covariance * scales.asDiagonal()).cwiseAbs2();
    coherence.diagonal().setZero();
    const rvector shared = coherence.rowwise().maxCoeff();
    const bool most_share = 2 * (shared.array() > 0.5).count() > powers.size();

    std::vector<channel_fault> faults;
    for (Index n = 0; n < powers.size() && typical > 0; ++n) {
        const bool is_silent = powers[n] < relative_loading * typical;
        const bool is_alone =
            !std::count(apart.begin(), apart.end(), n) &&
            (powers[n] < quiet_power_ratio * typical ? shared[n] < quiet_coherence
                                                     : most_share && shared[n] < least_coherence);
        Index original = 0;
        while (original < n && powers[n] + powers[original] - 2 * covariance(n, original).real() >
                                   relative_loading * powers[n])
            ++original;
        // Where the others share over half of their power, one with no antenna has under half.
        if (is_silent || (is_alone && 2 * powers[n] < typical))
            faults.push_back(
                {n,
                 {"dead", text("channel ", n, " is dead; check its antenna and cable")},
                 is_silent});
        else if (is_alone)
            faults.push_back(
                {n,
                 {"incoherent",
                  text("channel ", n,
                       " shares nothing with the others; it may be on another clock, or over ",
                       delay_search_samples / 2, " samples early or late")},
                 false});
        else if (original < n)
            faults.push_back(
                {n, {"copy", text("channel ", n, " is a copy of channel ", original)}, true});
    }
    return faults;
}

double clipped_share(planes channel)
{
    return (clipped_share_of({channel.re(0), Index(channel.count)}) +
            clipped_share_of({channel.im(0), Index(channel.count)})) /
           2;
}

warning clipping_warning(size_t channel)
{
    return {"clipped", text("channel ", channel, " is clipped; lower the gain")};
}

} // namespace gr::nullsteer::kernel
