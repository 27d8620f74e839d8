#include "beam_schedule.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

// Enough for a passband, whose delays alone have fractions.
constexpr std::ptrdiff_t half_length = 16;

} // namespace

void whole_weights::validate(size_t channels) const
{
    shape.validate(channels);
    require(delays.empty() || delays.size() == channels, "there are ", delays.size(),
            " delays for ", channels, " channels");
    for (const double delay : delays)
        require(std::abs(delay) <= longest_delay, "a delay can be up to ", longest_delay,
                " samples");
    require(std::isfinite(std::abs(bias)), "the bias is not finite");
}

beam_schedule::beam_schedule(const whole_weights& first) : d_channels(first.shape.weights.rows())
{
    add(0, first);
}

void beam_schedule::add(uint64_t position, const whole_weights& weights)
{
    while (!d_entries.empty() && d_entries.back().position >= position)
        d_entries.pop_back();
    entry& added = d_entries.emplace_back(entry{position, weights, {}});
    std::ptrdiff_t reach = 0;
    for (const double delay : weights.delays) {
        const fractional_delay& filter = added.filters.emplace_back(delay, half_length);
        reach = std::max({reach, -filter.first(), filter.last()});
    }
    d_margin = std::max(d_margin, reach + weights.shape.margin());
}

void beam_schedule::process(planes in, planes out, surroundings around)
{
    d_scrubber.scrub(in.during(0, in.count + d_margin));
    for (size_t start = 0, end; start < in.count; start = end) {
        while (d_entries.size() > 1 && d_entries[1].position <= d_position + start)
            d_entries.pop_front();
        end = d_entries.size() > 1
                  ? std::min<uint64_t>(d_entries[1].position - d_position, in.count)
                  : in.count;
        apply(d_entries[0], in.during(start, end - start),
              {around.before + start, around.after + in.count - end},
              out.during(start, end - start));
    }
    d_position += in.count;
}

void beam_schedule::apply(const entry& now, planes in, surroundings around, planes out)
{
    const size_t reach = now.weights.shape.margin();
    if (!now.filters.empty()) {
        const planes all = d_aligned.reshape(d_channels, in.count + 2 * reach);
        delay_channels(now.filters, in.during(-reach, all.count),
                       {around.before - std::min(around.before, reach),
                        around.after - std::min(around.after, reach)},
                       all);
        in = all.during(reach, in.count);
    }
    d_applier.apply({now.weights.shape}, in, around, out);
    for (size_t time = 0; now.weights.bias != 0.0 && time < out.count; ++time)
        out.set(0, time, out.at(0, time) - cfloat(now.weights.bias));
}

} // namespace gr::nullsteer::kernel
