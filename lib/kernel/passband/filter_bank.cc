#include "filter_bank.h"

#include "kaiser.h"
#include "kernel/base/parallel.h"

#include <cmath>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t shortest_transform = simd::transforms_at_once * simd::transforms_at_once;
// Its overlap then holds the sharp filter of a passband 7 kHz wide.
constexpr double longest_transform_s = 0.035;

size_t size_for(double sample_rate_hz)
{
    return size_t(1) << std::ilogb(std::clamp<double>(longest_transform_s * sample_rate_hz,
                                                      4 * shortest_transform,
                                                      simd::longest_transform));
}

size_t halvings_in(const filter_bank& bank, const band& wanted)
{
    return std::min<size_t>(wanted.halvings(), std::ilogb(bank.size() / shortest_transform));
}

} // namespace

filter_bank::filter_bank(size_t channels, double sample_rate_hz)
    : d_forward(unwindowed_tables(size_for(sample_rate_hz), 1.0 / size_for(sample_rate_hz))),
      d_input(channels, size()), d_spectra(channels, size())
{
}

const simd::long_tables& filter_bank::tables(size_t bins)
{
    if (!d_shorter.count(bins))
        d_shorter.emplace(bins, unwindowed_tables(bins));
    return d_shorter.at(bins);
}

size_t filter_bank::push(planes samples)
{
    const size_t taken = std::min(samples.count, hop() + reach() - d_held);
    copy(samples.during(0, taken), d_input.view().during(reach() + d_held, taken));
    d_held += taken;
    return taken;
}

void filter_bank::transform()
{
    const planes all = d_input.view();
    clear(all.during(reach() + d_held, size() - reach() - d_held));
    d_served = std::min(d_held, hop());
    d_held -= d_served;
    each_in_parallel(all.channels, size(), [&](size_t n) {
        const planes row = all.rows(n, 1);
        simd::analyse_long(d_forward, row, spectra().rows(n, 1));
        if (d_held > 0)
            copy(row.during(hop(), 2 * reach()), row);
        else
            clear(row.during(0, reach()));
    });
}

// The band is moved by a whole number of bins. What is left of its offset, δ, shifts the filter's
// response before the inverse transform, and turns the samples after it.
bank_tap::bank_tap(filter_bank& bank, const band& wanted)
    : d_bank(bank), d_done{halvings_in(bank, wanted)},
      d_tables(bank.tables(bank.size() >> d_done.halvings))
{
    const size_t bins = d_tables.window.size(), reach = bank.reach() >> d_done.halvings;
    const double rate_hz = wanted.sample_rate_hz / (size_t(1) << d_done.halvings),
                 stop_edge = wanted.stop_edge_hz() / rate_hz;
    std::vector<float> taps{1};
    if (d_done.halvings == wanted.halvings()) {
        taps = kaiser::low_pass(wanted.width_hz / rate_hz / 2, stop_edge);
        d_done.is_sharp = taps.size() / 2 <= reach;
    }
    if (!d_done.is_sharp)
        taps = d_done.halvings ? kaiser::low_pass(stop_edge, 0.5) : std::vector<float>{1};
    d_done.reach = taps.size() / 2 << d_done.halvings;

    const double place = wanted.offset_hz / wanted.sample_rate_hz * bank.size(),
                 delta = (place - std::round(place)) / bins;
    d_first_bin = (std::llround(place) + (3 * bank.size() - bins) / 2) % bank.size();
    d_filter.emplace(d_tables, taps, reach, delta, 1);
}

void bank_tap::read(cfloat phase, planes out) const
{
    thread_local frame room;
    const size_t bins = d_tables.window.size(),
                 below_end = std::min(bins, d_bank.size() - d_first_bin);
    const planes wrapped = room.reshape(1, bins);
    for (size_t n = 0; n < out.channels; ++n) {
        const planes spectrum = d_bank.spectra().rows(n, 1);
        if (below_end < bins) {
            copy(spectrum.during(d_first_bin, below_end), wrapped);
            copy(spectrum.during(0, bins - below_end), wrapped.during(below_end, bins - below_end));
        }
        d_filter->apply(below_end < bins ? wrapped : spectrum.during(d_first_bin, bins), phase,
                        out.rows(n, 1));
    }
}

} // namespace gr::nullsteer::kernel
