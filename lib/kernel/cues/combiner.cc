#include "combiner.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

size_t checked(long long channels, size_t copies)
{
    require(channels >= 2 && channels * copies <= max_channels, "there ",
            channels == 1 ? "is 1 channel" : text("are ", channels, " channels"),
            "; this needs from 2 to ", max_channels / copies);
    return channels;
}

// The first stretch of zeros on every channel, from `start` on, that is at least a tile long.
std::pair<size_t, size_t> next_silence(planes in, size_t start)
{
    const auto is_zero = [&](size_t time) {
        for (size_t n = 0; n < in.channels; ++n)
            if (in.at(n, time) != 0.0f)
                return false;
        return true;
    };
    for (size_t time = start; time < in.count; time += tile_samples) {
        size_t first = time, end = time;
        for (; end < in.count && is_zero(end); ++end) {
        }
        for (; end > time && first > start && is_zero(first - 1); --first) {
        }
        if (end - first >= tile_samples)
            return {first, end};
    }
    return {in.count, in.count};
}

} // namespace

blind_combiner::blind_combiner(long long channels, double sample_rate_hz, size_t copies)
    : d_channels(checked(channels, copies)), d_pace(sample_rate_hz), d_inputs(d_channels * copies),
      d_monitor(d_inputs)
{
    require(sample_rate_hz >= 0 && std::isfinite(sample_rate_hz), "the sample rate is ",
            sample_rate_hz, " Hz; it must be above 0, or 0 for unknown");
}

void blind_combiner::process(planes in, planes out, surroundings around)
{
    d_monitor.reset();
    d_monitor.scrub(in, margin());
    const rvector powers = d_monitor.mean_powers().head(d_channels);
    clear(out);
    verdict result{"none", "there is nothing to combine", 0, {}, {"every channel is silent"}};
    // Zeros where samples were lost would pass for the quietest noise, so they end a span.
    for (size_t start = 0; start < in.count;) {
        const auto [end, next] = next_silence(in.rows(0, d_channels), start);
        const size_t count = end - start,
                     before = std::min<uint64_t>(around.before + start,
                                                 d_position + start - d_heard_from);
        const size_t past = std::min(before, d_pace.span - count);
        if (count > 0 && powers.sum() > 0)
            result = combine({in.during(start - past, past + count),
                              {before - past, end < in.count ? 0 : around.after},
                              count},
                             out.during(start, count));
        if ((start = next) > end)
            d_heard_from = d_position + next;
    }

    const planes antennas = in.rows(0, d_channels);
    d_channel_monitor.check(antennas, sampled_covariance(antennas), d_position);
    for (const auto& found : {d_monitor.warnings(), d_channel_monitor.warnings()})
        result.warnings.insert(result.warnings.end(), found.begin(), found.end());
    const double power = simd::energy(out, 0) / out.count;
    d_status = status{std::move(result), d_position, in.count, powers, power, powers[0], power};
    d_position += in.count;
}

cmatrix whitener_of(const cmatrix& covariance)
{
    const eigensystem rising = decompose(covariance);
    const Eigen::ArrayXd powers = rising.values;
    const double least = 100 * relative_loading * powers.sum() + least_loading;
    return (powers > least).select(powers.rsqrt(), 0).matrix().asDiagonal() *
           rising.vectors.adjoint();
}

cvector principal(const cmatrix& covariance, cvector start, int steps)
{
    if (start.size() == 0) {
        Index loudest;
        covariance.diagonal().real().maxCoeff(&loudest);
        start = cvector::Unit(covariance.rows(), loudest);
    }
    for (thread_local cvector next; steps-- > 0;)
        if (next = covariance.lazyProduct(start); next.squaredNorm() > 0)
            start = next * (1 / next.norm());
    return start;
}

} // namespace gr::nullsteer::kernel
