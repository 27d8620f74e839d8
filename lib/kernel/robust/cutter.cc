#include "cutter.h"

#include "../noise_floor.h"
#include "steadiness.h"

#include <utility>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t shortest_stretch = 256;
constexpr size_t least_snapshots_per_channel = 8;

} // namespace

double partition::share(size_t part) const
{
    if (how.kind != cut::states)
        return 1.0 / cells.size();
    double samples = 0;
    for (const run& each : runs)
        samples += each.part == part ? each.length : 0;
    return samples / (runs.back().start + runs.back().length);
}

double partition::offset(size_t part) const
{
    return how.kind == cut::frequency ? (part + 0.5) / how.size - 0.5 - 0.5 / cutter::band_count
                                      : 0;
}

void cutter::begin(planes window, surroundings around, bool is_same_scene)
{
    d_window = window;
    d_around = around;
    if (!std::exchange(d_is_split, false) || !is_same_scene)
        d_band_memory.clear();
    if (!std::exchange(d_is_sorted, false))
        d_sorter.forget();
}

void cutter::forget_states()
{
    d_sorter.forget();
    d_is_sorted = false;
}

std::vector<cut> cutter::choices() const
{
    const size_t least = least_snapshots_per_channel * d_window.channels;
    std::vector<cut> cuts;
    for (size_t length = shortest_stretch; 2 * length <= d_window.count; length *= 4)
        if (length >= least)
            cuts.push_back({cut::time, length});
    if (!cuts.empty())
        cuts.push_back({cut::states});
    for (const size_t bands : {band_count / 8, band_count})
        if (d_window.count / bands >= least && d_window.count >= 4 * band_count)
            cuts.push_back({cut::frequency, bands});
    return cuts;
}

partition cutter::divide(cut how)
{
    partition result{how, {}, {}};
    if (how.kind == cut::states) {
        if (!std::exchange(d_is_sorted, true))
            d_sorter.sort(d_window, short_stretch_floor(d_window).value_or(0));
        return {how, d_sorter.states(), d_sorter.runs()};
    }
    if (how.kind == cut::time) {
        const size_t count = d_window.count, parts = std::max<size_t>(count / how.size, 1);
        for (size_t n = 0; n < parts; ++n)
            result.runs.push_back(
                {n * count / parts, (n + 1) * count / parts - n * count / parts, n});
        result.cells = cells_of(d_window, result.runs, parts);
        return result;
    }
    if (!std::exchange(d_is_split, true)) {
        d_bands.split(d_window, d_around);
        d_band_memory.resize(band_count);
        for (size_t band = 0; band < band_count; ++band)
            d_band_memory[band] =
                merged(d_band_memory[band], d_bands.statistics(band), longest_memory / band_count);
    }
    result.cells.resize(how.size);
    for (size_t band = 0; band < band_count; ++band) {
        cell& group = result.cells[band * how.size / band_count];
        group = merged(group, d_band_memory[band], HUGE_VAL);
    }
    return result;
}

void cutter::apply(const partition& parts, const std::vector<cvector>& weights, planes out)
{
    if (parts.how.kind == cut::frequency) {
        for (size_t band = 0; band < band_count; ++band)
            d_bands.weigh(band, weights[band * parts.how.size / band_count]);
        return d_bands.join(out);
    }
    std::vector<mixer> mixers(weights.size());
    std::transform(weights.begin(), weights.end(), mixers.begin(), mixer::of_weights);
    for (const run& each : parts.runs)
        mixers[each.part].apply(d_window.during(each.start, each.length),
                                out.during(each.start, each.length));
}

} // namespace gr::nullsteer::kernel
