#include "decimator.h"

#include "kaiser.h"
#include "kernel/simd/simd.h"

#include <cmath>

namespace gr::nullsteer::kernel {
namespace {

using table = simd::interpolation_table;
constexpr size_t taps_after_centre = table::length - table::centre - 1;

// In units of 1/width. It spreads a neighbour by an eighth of the width.
constexpr double fade_duration = 24;
// Of a sharp filter that is long enough to gain by blocks, and so fast that they take a few ms.
constexpr size_t least_block_taps = 64;
constexpr double longest_block_filter_s = 1e-3;

size_t surplus(size_t have, size_t needed) { return have - std::min(have, needed); }

void scale(planes samples, size_t time, float gain)
{
    for (size_t n = 0; n < samples.channels; ++n)
        samples.set(n, time, gain * samples.at(n, time));
}

} // namespace

std::vector<decimator::half_band> decimator::half_bands_for(size_t channels, const band& wanted,
                                                            size_t first)
{
    std::vector<half_band> stages;
    for (size_t n = first; n < wanted.halvings(); ++n) {
        const double rate_hz = wanted.sample_rate_hz / (size_t(1) << n);
        half_band& stage = stages.emplace_back(
            half_band{kaiser::half_band(wanted.stop_edge_hz() / rate_hz), {channels, 0}});
        stage.input.pad(stage.reach());
    }
    return stages;
}

decimator::decimator(size_t channels, const band& wanted, uint64_t first_output, head_start done)
    : d_done(done), d_half_bands(half_bands_for(channels, wanted, done.halvings)),
      d_unfiltered(channels, 0), d_filtered(channels, table::centre),
      d_decimation(wanted.decimation), d_next_output(first_output)
{
    const double rate_hz = wanted.sample_rate_hz / halved_by(), width = wanted.width_hz / rate_hz;
    d_taps = done.is_sharp ? std::vector<float>{1}
                           : kaiser::low_pass(width / 2, wanted.stop_edge_hz() / rate_hz);
    if (least_block_taps <= d_taps.size() &&
        d_taps.size() <= std::min(longest_block_filter_s * rate_hz, simd::longest_transform / 8.0))
        d_blocks.emplace(d_taps);
    d_fade = kaiser::fade_in(std::lround(fade_duration / width));
    d_unfiltered.pad(d_faded = d_taps.size() / 2);
}

size_t decimator::look_ahead() const
{
    size_t samples = (d_fade.size() + d_taps.size() / 2 + taps_after_centre) * halved_by();
    for (size_t stage = 0; stage < d_half_bands.size(); ++stage)
        samples += d_half_bands[stage].reach() << (d_done.halvings + stage);
    return samples + d_done.reach;
}

sample_queue& decimator::input_of(size_t stage)
{
    return stage < d_half_bands.size() ? d_half_bands[stage].input : d_unfiltered;
}

planes decimator::extend(size_t count)
{
    d_end += count;
    d_taken += count;
    return input_of(0).extend((count + (size_t(1) << d_done.halvings) - 1) >> d_done.halvings);
}

void decimator::run(bool is_last)
{
    for (size_t index = 0; index < d_half_bands.size(); ++index) {
        half_band& stage = d_half_bands[index];
        if (is_last)
            stage.input.pad(stage.reach());
        const size_t count = (surplus(stage.input.size(), 2 * stage.reach()) + 1) / 2;
        simd::halve(stage.pairs, stage.input.view(), input_of(index + 1).extend(count));
        stage.input.drop(2 * count);
    }

    fade(is_last);
    if (is_last)
        d_unfiltered.pad(d_taps.size() / 2);
    // The newest samples wait, for they are to fade if the stretch ends.
    const size_t held = d_taps.size() - 1 + (is_last ? 0 : d_fade.size());
    size_t count = surplus(d_unfiltered.size(), held);
    if (d_blocks && !is_last)
        count -= count % d_blocks->block();

    const size_t spent = std::min<uint64_t>(d_next_output / halved_by(),
                                            surplus(d_filtered.size(), table::centre + 1));
    d_filtered.drop(spent);
    d_next_output -= spent * halved_by();
    d_end -= spent * halved_by();
    sharpen(d_filtered.extend(count));
    d_unfiltered.drop(count);
    d_faded = d_unfiltered.size();
    if (is_last)
        d_filtered.pad(taps_after_centre);
}

void decimator::sharpen(planes out)
{
    const planes in = d_unfiltered.view().during(0, out.count);
    if (d_done.is_sharp)
        return copy(in, out);
    const size_t rest = d_blocks ? out.count % d_blocks->block() : out.count,
                 whole = out.count - rest;
    if (whole > 0)
        d_blocks->apply(in, out.during(0, whole));
    for (size_t n = 0; n < out.channels; ++n)
        simd::filter(d_taps.data(), d_taps.size(), 1, in.rows(n, 1).during(whole, rest),
                     out.rows(n, 1).during(whole, rest));
}

// A strong neighbour that is cut off abruptly would splatter into the band.
void decimator::fade(bool is_last)
{
    const planes samples = d_unfiltered.view();
    for (size_t time = d_faded; time < samples.count; ++time, ++d_count)
        if (d_count < d_fade.size())
            scale(samples, time, d_fade[d_count]);
    for (size_t back = 0; is_last && back < std::min<uint64_t>(d_fade.size(), d_count); ++back)
        scale(samples, samples.count - 1 - back, d_fade[back]);
}

size_t decimator::ready() const
{
    const uint64_t readable = surplus(d_filtered.size(), table::length - 1) * halved_by();
    return (surplus(std::min(readable, d_end), d_next_output) + d_decimation - 1) / d_decimation;
}

float decimator::fade_at(size_t later) const
{
    const uint64_t sample = d_taken - d_end + d_next_output + later * d_decimation;
    const uint64_t length = d_fade.size() * halved_by(),
                   last = (d_taken - 1) / halved_by() * halved_by();
    const auto gain = [&](uint64_t from_end) {
        if (from_end + halved_by() >= length)
            return 1.0f;
        const float* const near = &d_fade[from_end / halved_by()];
        return near[0] + (near[1] - near[0]) * (from_end % halved_by()) / halved_by();
    };
    return gain(sample) * gain(surplus(last, sample));
}

void decimator::read(planes out)
{
    simd::interpolate(kaiser::interpolator(), d_filtered.view(), d_next_output, d_decimation,
                      d_done.halvings + d_half_bands.size(), out);
    d_next_output += out.count * d_decimation;
}

} // namespace gr::nullsteer::kernel
