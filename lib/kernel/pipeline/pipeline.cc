#include "pipeline.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

const pipeline_settings& with_usable_sides(const pipeline_settings& settings)
{
    const size_t sets = 1 + settings.given_sides;
    require(1 <= sets && sets <= 3, "a passband has up to 2 sides, not ", settings.given_sides);
    require(sets == 1 || settings.cue.channels <= Index(max_channels / sets), "there are ",
            settings.cue.channels, " channels; with their sides as inputs the limit is ",
            max_channels / sets);
    return settings;
}

} // namespace

pipeline::pipeline(const pipeline_settings& settings)
    : branch(with_usable_sides(settings)),
      d_conditioner(pipeline::inputs(), cue().sample_rate_hz * decimation(),
                    d_windows.window() * decimation())
{
    if (!settings.delays.empty())
        d_conditioner.set_delays(settings.delays);
    d_conditioner.tolerate(harmless_delay());
}

void pipeline::retarget(const cue_settings& settings, bool has_moved)
{
    branch::retarget(settings, has_moved);
    d_conditioner.tolerate(harmless_delay());
}

size_t pipeline::latency() const
{
    return d_conditioner.latency() + filter_latency() +
           (d_windows.window() + d_windows.margin()) * decimation();
}

bool pipeline::has_output() const
{
    return d_windows.has_output() || d_conditioner.has_block() || d_is_finishing;
}

size_t pipeline::push(const streams<const cfloat>& from, size_t start, size_t count)
{
    return d_conditioner.push(from, start, count);
}

size_t pipeline::pull(const streams<cfloat>& to, size_t start, size_t room)
{
    for (size_t given = 0;;) {
        given += d_windows.pull(to, start + given, room - given);
        if (d_windows.has_output() || !has_output())
            return given;
        if (d_is_finishing)
            d_conditioner.finish();
        if (d_conditioner.has_block()) {
            std::vector<interval> upsets;
            const planes block = d_conditioner.take_block(upsets);
            for (const interval upset : upsets)
                add_upset(upset);
            feed(block);
        } else {
            end_stretch();
            d_is_finishing = false;
        }
    }
}

void pipeline::complete(status& news)
{
    append(news.warnings, d_conditioner.take_warnings());
    news.delays.assign(d_conditioner.delays().begin(), d_conditioner.delays().begin() + d_channels);
}

} // namespace gr::nullsteer::kernel
