#include "combiner.h"

#include "../require.h"

namespace gr::nullsteer::kernel {
namespace {

size_t checked(long long channels, size_t copies)
{
    require(channels >= 2 && channels * copies <= max_channels, "there ",
            channels == 1 ? "is 1 channel" : text("are ", channels, " channels"),
            "; this needs from 2 to ", max_channels / copies);
    return channels;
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
    const size_t past = std::min(around.before, d_pace.span - in.count);
    clear(out);
    verdict result{"none", "there is nothing to combine", 0, {}, {"every channel is silent"}};
    if (powers.sum() > 0)
        result = combine(
            {in.during(-past, past + in.count), {around.before - past, around.after}, in.count},
            out);

    const planes antennas = in.rows(0, d_channels);
    d_channel_monitor.check(antennas, sampled_covariance(antennas), d_position, harmless_delay());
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
