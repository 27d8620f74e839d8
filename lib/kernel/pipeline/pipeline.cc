#include "pipeline.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

size_t decimation_of(const pipeline_settings& settings)
{
    return settings.passband ? settings.passband->decimation : 1;
}

cue_settings at_low_rate(cue_settings cue, const std::optional<band>& passband)
{
    if (passband) {
        cue.sample_rate_hz = passband->sample_rate_hz / passband->decimation;
        cue.filled = std::min(passband->width_hz / cue.sample_rate_hz, 1.0);
        cue.sides.clear();
        for (const band& side : passband->sides())
            cue.sides.push_back((side.offset_hz - passband->offset_hz) / cue.sample_rate_hz);
    }
    return cue;
}

size_t checked_rows(const pipeline_settings& settings)
{
    const size_t sets = 1 + settings.given_sides;
    require(1 <= sets && sets <= 3, "a passband has up to 2 sides, not ", settings.given_sides);
    require(sets * settings.cue.channels <= max_channels, "there are ", settings.cue.channels,
            " channels; with their sides as inputs the limit is ", max_channels / sets);
    return sets * settings.cue.channels;
}

} // namespace

cue_settings steering_by(const aim& target)
{
    target.validate();
    return {"direction", Index(target.array().channels()), target.options.sample_rate_hz, target};
}

pipeline::pipeline(const pipeline_settings& settings)
    : d_settings(settings), d_windows(at_low_rate(settings.cue, settings.passband), *this),
      d_channels(settings.cue.channels),
      d_conditioner(checked_rows(settings), cue().sample_rate_hz * decimation_of(settings),
                    d_windows.window() * decimation_of(settings))
{
    if (settings.passband) {
        d_passbands.emplace_back(d_channels, *settings.passband);
        for (const band& side :
             d_windows.needs().sides ? settings.passband->sides() : std::vector<band>())
            d_passbands.emplace_back(d_channels, side);
    }
    d_windows.set_bands(std::max<size_t>(d_passbands.size(), 1 + settings.given_sides));
    if (!settings.delays.empty())
        d_conditioner.set_delays(settings.delays);
    set_harmless_delay();
}

// A delay within the reach of a sense antenna's taps is harmless at the input's rate only.
void pipeline::set_harmless_delay()
{
    const cue::requirements& needs = d_windows.needs();
    const double own =
        needs.harmless_delay *
        (needs.shape.has_taps && !needs.apart.empty() ? 1 : decimation_of(d_settings));
    d_conditioner.tolerate(d_settings.is_decimated ? HUGE_VAL
                                                   : std::max(own, d_settings.harmless_delay));
}

void pipeline::retarget(const cue_settings& settings, bool has_moved)
{
    d_windows.retarget(at_low_rate(settings, d_settings.passband));
    if (has_moved)
        d_windows.note_retune();
    set_harmless_delay();
}

void pipeline::retune(double frequency_hz)
{
    cue_settings settings = cue();
    if (settings.aim && frequency_hz != 0)
        settings.aim->frequency_hz = frequency_hz;
    retarget(settings, true);
}

// At the input's edge, both sides look at the one that there is.
std::vector<band> pipeline::bands_for(const band& wanted) const
{
    const std::vector<band> sides = wanted.sides();
    std::vector<band> bands(d_passbands.size(), wanted);
    for (size_t n = 1; n < bands.size(); ++n)
        if (sides.empty())
            bands[n].offset_hz = wanted.sample_rate_hz; // where it is silent
        else
            bands[n] = sides[(n - 1) % sides.size()];
    return bands;
}

void pipeline::require_usable(const band& wanted) const
{
    require(d_passbands.size() < 2 || !wanted.is_inside_input() || !wanted.sides().empty(),
            "the input would hold no band beside the passband; narrow it");
}

void pipeline::resume(const band& wanted, uint64_t lost)
{
    const std::vector<band> bands = bands_for(wanted);
    for (size_t n = 0; n < bands.size(); ++n)
        d_passbands[n].resume(bands[n], lost);
    d_settings.passband = wanted;
}

size_t pipeline::latency() const
{
    const size_t filtering = d_passbands.empty() ? 0 : d_passbands[0].latency();
    return d_conditioner.latency() + filtering +
           (d_windows.window() + d_windows.margin()) * decimation_of(d_settings);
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
            feed_block();
            continue;
        }
        for (passband& each : d_passbands)
            if (!each.is_finished())
                each.finish();
        read_passbands();
        d_windows.finish();
        d_is_finishing = false;
    }
}

void pipeline::feed_block()
{
    std::vector<interval> upsets;
    const planes block = d_conditioner.take_block(upsets);
    // A passband's filter spreads an upset both ways.
    const uint64_t decimation = decimation_of(d_settings),
                   spread = d_passbands.empty() ? 0 : d_passbands[0].look_ahead();
    for (const auto& [start, end] : upsets)
        d_windows.add_upset({(start - std::min(start, spread)) / decimation,
                             (end + spread + decimation - 1) / decimation});
    for (passband& each : d_passbands)
        each.feed(block);
    if (!d_passbands.empty())
        return read_passbands();

    const planes to = d_windows.extend(block.count);
    for (int n = 0; n <= d_settings.given_sides; ++n) {
        const planes dc = to.rows(n * (d_channels + 1) + d_channels, 1);
        copy(block.rows(n * d_channels, d_channels), to.rows(n * (d_channels + 1), d_channels));
        std::fill_n(dc.re(0), dc.count, !d_settings.is_decimated);
        std::fill_n(dc.im(0), dc.count, 0);
    }
}

void pipeline::read_passbands()
{
    const size_t count = d_passbands.empty() ? 0 : d_passbands[0].ready();
    if (count == 0)
        return;
    const planes to = d_windows.extend(count);
    for (size_t n = 0, row = 0; n < d_passbands.size(); ++n, row += d_channels + 1)
        d_passbands[n].read(to.rows(row, d_channels), to.rows(row + d_channels, 1));
}

void pipeline::reporting_adapter::report(status news)
{
    append(news.warnings, d_owner.d_conditioner.take_warnings());
    const delay_list& delays = d_owner.d_conditioner.delays();
    news.delays.assign(delays.begin(), delays.begin() + d_owner.d_channels);
    d_owner.d_statuses.push_back(std::move(news));
}

} // namespace gr::nullsteer::kernel
