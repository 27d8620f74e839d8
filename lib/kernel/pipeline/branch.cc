#include "branch.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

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

} // namespace

cue_settings steering_by(const aim& target)
{
    target.validate();
    return {"direction", Index(target.array().channels()), target.options.sample_rate_hz, target};
}

branch::branch(const pipeline_settings& settings, filter_bank* bank)
    : d_settings(settings), d_windows(at_low_rate(settings.cue, settings.passband), *this),
      d_channels(settings.cue.channels)
{
    const bool cue_has_sides = d_windows.needs().sides;
    if (settings.passband) {
        d_passbands.emplace_back(d_channels, *settings.passband, bank);
        if (cue_has_sides || settings.is_metered)
            for (const band& side : settings.passband->sides())
                d_passbands.emplace_back(d_channels, side, bank);
    }
    const size_t bands = std::max<size_t>(d_passbands.size(), 1 + settings.given_sides);
    d_windows.set_bands(bands, cue_has_sides ? bands : 1);
    if (settings.is_metered)
        d_windows.start_meter();
}

// A delay within the reach of a sense antenna's taps is harmless at the input's rate only.
double branch::harmless_delay() const
{
    const cue::requirements& needs = d_windows.needs();
    const double own =
        needs.harmless_delay * (needs.shape.has_taps && !needs.apart.empty() ? 1 : decimation());
    return d_settings.is_decimated ? HUGE_VAL : std::max(own, d_settings.harmless_delay);
}

void branch::retarget(const cue_settings& settings, bool has_moved)
{
    d_windows.retarget(at_low_rate(settings, d_settings.passband));
    if (has_moved)
        d_windows.note_retune();
}

void branch::retune(double frequency_hz)
{
    cue_settings settings = cue();
    if (settings.aim && frequency_hz != 0)
        settings.aim->frequency_hz = frequency_hz;
    retarget(settings, true);
}

// At the input's edge, both sides look at the one that there is.
std::vector<band> branch::bands_for(const band& wanted) const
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

void branch::require_usable(const band& wanted) const
{
    require(d_passbands.size() < 2 || !wanted.is_inside_input() || !wanted.sides().empty(),
            "the input would hold no band beside the passband; narrow it");
}

void branch::resume(const band& wanted, uint64_t lost)
{
    const std::vector<band> bands = bands_for(wanted);
    for (size_t n = 0; n < bands.size(); ++n)
        d_passbands[n].resume(bands[n], lost);
    d_settings.passband = wanted;
}

// A passband's filter spreads an upset both ways.
void branch::add_upset(interval upset)
{
    const uint64_t spread = d_passbands.empty() ? 0 : d_passbands[0].look_ahead();
    d_windows.add_upset({(upset.start - std::min(upset.start, spread)) / decimation(),
                         (upset.end + spread + decimation() - 1) / decimation()});
}

void branch::feed(planes block)
{
    for (passband& each : d_passbands)
        each.feed(block);
    if (!d_passbands.empty())
        return read_passbands();

    const planes to = d_windows.extend(block.count);
    for (int n = 0; n <= d_settings.given_sides; ++n) {
        const planes dc = to.rows(n * (d_channels + 1) + d_channels, 1);
        copy(block.rows(n * d_channels, d_channels), to.rows(n * (d_channels + 1), d_channels));
        Eigen::ArrayXf::Map(dc.re(0), dc.count) = !d_settings.is_decimated;
        Eigen::ArrayXf::Map(dc.im(0), dc.count) = 0;
    }
}

void branch::draw()
{
    for (passband& each : d_passbands)
        each.draw();
    read_passbands();
}

void branch::end_stretch()
{
    for (passband& each : d_passbands)
        if (!each.is_finished())
            each.finish();
    read_passbands();
    d_windows.finish();
}

void branch::read_passbands()
{
    const size_t count = d_passbands.empty() ? 0 : d_passbands[0].ready();
    if (count == 0)
        return;
    const planes to = d_windows.extend(count);
    for (size_t n = 0, row = 0; n < d_passbands.size(); ++n, row += d_channels + 1) {
        const planes dc = to.rows(row + d_channels, 1);
        d_passbands[n].read(to.rows(row, d_channels), dc);
        if (d_settings.is_decimated)
            clear(dc);
    }
}

void branch::reporting_adapter::report(status news)
{
    d_owner.complete(news);
    d_owner.d_statuses.push_back(std::move(news));
}

} // namespace gr::nullsteer::kernel
