#include "tuned_block.h"

#include "kernel/base/require.h"

#include <iomanip>

namespace gr::nullsteer {
namespace {

void require_frequency(double frequency_hz)
{
    kernel::require(frequency_hz >= 0 && std::isfinite(frequency_hz), "the frequency is ",
                    frequency_hz, " Hz; it must be above 0, or 0 for unknown");
}

} // namespace

tuning tuning::of(double sample_rate_hz, double width_hz, double offset_hz, long long decimation,
                  double frequency_hz, bool hold_frequency)
{
    require_frequency(frequency_hz);
    return {kernel::make_band(sample_rate_hz, width_hz, offset_hz, decimation, frequency_hz),
            frequency_hz, hold_frequency};
}

tuned_block::tuned_block(kernel::streaming& kernel, bool interleaved_in, bool interleaved_out,
                         const tuning& first)
    : streaming_block(kernel, interleaved_in, interleaved_out),
      d_holds_frequency(first.holds_frequency), d_band(first.band), d_centre_hz(first.centre_hz),
      d_tuned_hz(d_centre_hz + d_band.offset_hz),
      d_tags(output_signature()->min_streams(), {d_band.sample_rate_hz, d_band.decimation})
{
    message_port_register_out(d_warning_port);
}

kernel::band tuned_block::band() const
{
    const std::lock_guard lock(d_mutex);
    return d_band;
}

void tuned_block::set_offset(double offset_hz)
{
    const std::lock_guard lock(d_mutex);
    kernel::band band = d_band;
    band.offset_hz = offset_hz;
    kernel::require_inside_input(band, d_centre_hz);
    require_usable(band);
    d_has_moved |= offset_hz != d_band.offset_hz;
    d_must_restart |= d_has_moved;
    d_band = band;
    d_tuned_hz = d_centre_hz + offset_hz;
}

void tuned_block::set_width(double width_hz)
{
    const std::lock_guard lock(d_mutex);
    kernel::band band = d_band;
    band.width_hz = width_hz;
    kernel::require_realisable(band);
    if (d_band.is_inside_input())
        kernel::require_inside_input(band, d_centre_hz);
    require_usable(band);
    d_must_restart |= width_hz != d_band.width_hz;
    d_band = band;
}

void tuned_block::set_frequency(double frequency_hz)
{
    require_frequency(frequency_hz);
    const std::lock_guard lock(d_mutex);
    if (frequency_hz > 0)
        follow_radio(frequency_hz);
}

void tuned_block::follow_radio(double centre_hz)
{
    // Learning where the radio has been all along breaks nothing.
    const bool has_moved = d_centre_hz > 0 && centre_hz != d_centre_hz;
    if (!d_holds_frequency || d_centre_hz == 0)
        d_tuned_hz = centre_hz + d_band.offset_hz;
    else if (has_moved)
        d_band.offset_hz = d_tuned_hz - centre_hz;
    d_centre_hz = centre_hz;
    d_has_moved |= has_moved;
    d_must_restart |= has_moved;
}

void tuned_block::heed(const tag_t& tag)
{
    if (const auto frequency_hz = tagged_frequency(tag)) {
        follow_radio(*frequency_hz);
        d_must_announce = true;
    } else if (const auto lost = tagged_gap(tag)) {
        d_lost += *lost;
        d_must_restart = true;
    } else if (const auto rate_hz = tagged_rate(tag)) {
        d_has_other_rate = std::abs(*rate_hz / d_band.sample_rate_hz - 1) > 1e-6;
        warn(tuning_warnings());
    }
}

void tuned_block::restart()
{
    before_input();
    d_is_outside = !d_band.is_inside_input();
    resume(d_band, std::exchange(d_lost, 0), std::exchange(d_has_moved, false));
    warn(tuning_warnings());
}

void tuned_block::before_input()
{
    if (d_centre_hz == 0 || (!d_must_announce && d_announced_hz == d_tuned_hz))
        return;
    for (decimated_tags& port : d_tags)
        port.set_frequency(d_taken, d_tuned_hz);
    d_announced_hz = d_tuned_hz;
    d_must_announce = false;
}

std::vector<tag_t> tuned_block::pass_tags(int port, std::vector<tag_t> tags, bool is_over)
{
    for (const tag_t& tag : tags)
        d_tags[port].add(tag);
    if (is_over)
        d_tags[port].end_at((d_taken + d_band.decimation - 1) / d_band.decimation);
    return d_tags[port].take_before(d_given);
}

kernel::warning_list tuned_block::tuning_warnings() const
{
    kernel::warning_list found;
    if (d_has_other_rate)
        found.push_back(
            {"other_rate",
             kernel::text(std::setprecision(10), "the stream gives another sample rate than the ",
                          d_band.sample_rate_hz, " Hz that the passband was made for, ",
                          "so its offset and width are wrong")});
    if (d_is_outside)
        found.push_back(
            {"out_of_band",
             kernel::text(std::setprecision(10), "the radio was retuned away from ",
                          d_announced_hz / 1e6, " MHz; the output is silent until it returns")});
    return found;
}

void tuned_block::warn(const kernel::warning_list& warnings)
{
    for (const kernel::warning& each : warnings)
        if (d_log.log(d_logger, each.sentence))
            message_port_pub(d_warning_port, pmt::mp(each.sentence));
}

} // namespace gr::nullsteer
