#include "channel_aligner.h"

#include "manifold.h"
#include "require.h"
#include "simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double longest_delay = 1 << 20;
// These leave an error under −70 dB out to 0.47 of the sample rate on either side.
constexpr std::ptrdiff_t half_length = 48;
constexpr double kaiser_beta = 8;
// A fraction this small is an error of −70 dB at the band's edge, and needs no filter.
constexpr double negligible_fraction = 1e-4;

double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-17 * sum; ++k)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

} // namespace

channel_aligner::channel_aligner(size_t channels) : d_filters(channels), d_monitor(channels)
{
    require_channel_count(channels);
}

channel_aligner::filter channel_aligner::design(double delay_samples, cfloat gain)
{
    if (std::abs(delay_samples - std::round(delay_samples)) < negligible_fraction)
        return {std::lround(delay_samples), {1.0f}, 1.0f / gain};
    filter result{std::ptrdiff_t(std::floor(delay_samples)) - half_length + 1, {}, 1.0f / gain};
    for (std::ptrdiff_t k = 0; k < 2 * half_length; ++k) {
        const double t = result.first + k - delay_samples;
        const double window = bessel_i0(kaiser_beta * std::sqrt(1 - std::pow(t / half_length, 2)));
        result.taps.push_back(std::sin(M_PI * t) / (M_PI * t) * window / bessel_i0(kaiser_beta));
    }
    return result;
}

void channel_aligner::set_mismatch(const std::vector<double>& delays_samples,
                                   const std::vector<cfloat>& gains)
{
    require(delays_samples.size() == inputs() && gains.size() == inputs(), "there are ",
            delays_samples.size(), " delays and ", gains.size(), " gains for ", inputs(),
            " channels");
    std::vector<filter> filters;
    std::ptrdiff_t before = 0, after = 0;
    for (size_t n = 0; n < inputs(); ++n) {
        require(std::abs(delays_samples[n]) <= longest_delay, "the delay of channel ", n, " is ",
                delays_samples[n], " samples and the limit is ", size_t(longest_delay));
        require(std::isnormal(std::abs(gains[n])), "the gain of channel ", n,
                " is 0 or not finite");
        const filter& added = filters.emplace_back(design(delays_samples[n], gains[n]));
        before = std::max(before, -added.first);
        after = std::max(after, added.first + std::ptrdiff_t(added.taps.size()) - 1);
    }
    d_filters = std::move(filters);
    d_reach = {size_t(before), size_t(after)};
}

void channel_aligner::process(planes in, planes out, surroundings around)
{
    for (size_t n = 0; n < inputs(); ++n) {
        const filter& each = d_filters[n];
        simd::filter(each.taps.data(), each.taps.size(), each.gain,
                     in.rows(n, 1).during(each.first, in.count), out.rows(n, 1));
    }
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
