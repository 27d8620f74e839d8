#include "channel_aligner.h"

#include "kernel/base/manifold.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr std::ptrdiff_t half_length = 48; // good out to 0.47 of the sample rate

} // namespace

channel_aligner::channel_aligner(size_t channels) : d_filters(channels)
{
    require_channel_count(channels);
}

void channel_aligner::set_mismatch(const std::vector<double>& delays_samples,
                                   const std::vector<cfloat>& gains)
{
    require(delays_samples.size() == inputs() && gains.size() == inputs(), "there are ",
            delays_samples.size(), " delays and ", gains.size(), " gains for ", inputs(),
            " channels");
    std::vector<fractional_delay> filters;
    std::ptrdiff_t reach = 0;
    for (size_t n = 0; n < inputs(); ++n) {
        require(std::abs(delays_samples[n]) <= longest_delay, "the delay of channel ", n, " is ",
                delays_samples[n], " samples and the limit is ", longest_delay);
        require(std::isnormal(std::abs(gains[n])), "the gain of channel ", n,
                " is 0 or not finite");
        const auto& added = filters.emplace_back(delays_samples[n], half_length, 1.0f / gains[n]);
        reach = std::max({reach, -added.first(), added.last()});
    }
    d_filters = std::move(filters);
    d_reach = reach;
}

void channel_aligner::process(planes in, planes out, surroundings around)
{
    delay_channels(d_filters, in, around, out);
    d_scrubber.scrub(out);
}

} // namespace gr::nullsteer::kernel
