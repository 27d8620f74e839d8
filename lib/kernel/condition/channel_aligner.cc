#include "channel_aligner.h"

#include "kernel/base/manifold.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double longest_delay = 1 << 20;
constexpr std::ptrdiff_t half_length = 48; // good out to 0.47 of the sample rate

} // namespace

channel_aligner::channel_aligner(size_t channels) : d_filters(channels), d_monitor(channels)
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
    std::ptrdiff_t before = 0, after = 0;
    for (size_t n = 0; n < inputs(); ++n) {
        require(std::abs(delays_samples[n]) <= longest_delay, "the delay of channel ", n, " is ",
                delays_samples[n], " samples and the limit is ", size_t(longest_delay));
        require(std::isnormal(std::abs(gains[n])), "the gain of channel ", n,
                " is 0 or not finite");
        const auto& added = filters.emplace_back(delays_samples[n], half_length, 1.0f / gains[n]);
        before = std::max(before, -added.first());
        after = std::max(after, added.last());
    }
    d_filters = std::move(filters);
    d_reach = {size_t(before), size_t(after)};
}

void channel_aligner::process(planes in, planes out, surroundings around)
{
    delay_channels(d_filters, in, out);
    // A snapshot that lacks one channel would let a jammer straight through the null.
    const auto lacking = [&](size_t needed, size_t present) {
        return std::min(needed - std::min(needed, present), out.count);
    };
    const size_t tail = lacking(d_reach.after, around.after);
    clear(out.during(0, lacking(d_reach.before, around.before)));
    clear(out.during(out.count - tail, tail));
    d_monitor.scrub(out, 0);
}

} // namespace gr::nullsteer::kernel
