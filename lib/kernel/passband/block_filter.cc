#include "block_filter.h"

#include <cmath>

namespace gr::nullsteer::kernel {

spectral_filter::spectral_filter(const simd::long_tables& tables, const std::vector<float>& taps,
                                 size_t lead, double shift, double gain)
    : d_tables(tables), d_response(1, tables.window.size()), d_turns(1, tables.window.size())
{
    const size_t bins = tables.window.size();
    const std::ptrdiff_t half = taps.size() / 2;
    const frame impulse(1, bins);
    for (std::ptrdiff_t time = -half; time <= half; ++time)
        impulse.view().set(
            0, (time + 2 * bins - lead) % bins,
            cfloat(taps[time + half] * gain * std::polar(1.0, 2 * M_PI * shift * time)));
    simd::analyse_long(tables, impulse.view(), d_response.view());
    for (size_t time = 0; time < bins; ++time)
        d_turns.view().set(0, time, cfloat(std::polar(1.0, -2 * M_PI * shift * (time + lead))));
}

void spectral_filter::apply(planes spectrum, cfloat phase, planes out) const
{
    simd::filter_long(d_tables, d_response.view(), spectrum, phase, d_turns.view(), out);
}

// The overlap is a quarter of the transform at the most.
block_filter::block_filter(const std::vector<float>& taps)
    : d_tables(unwindowed_tables(size_t(8) << std::ilogb(taps.size()))),
      d_block(d_tables.window.size() - taps.size() + 1),
      d_filter(d_tables, taps, taps.size() / 2, 0, 1.0 / d_tables.window.size()),
      d_spectrum(1, d_tables.window.size())
{
}

void block_filter::apply(planes in, planes out) const
{
    for (size_t n = 0; n < out.channels; ++n)
        for (size_t start = 0; start < out.count; start += d_block) {
            simd::analyse_long(d_tables, in.rows(n, 1).during(start, d_tables.window.size()),
                               d_spectrum.view());
            d_filter.apply(d_spectrum.view(), 1, out.rows(n, 1).during(start, d_block));
        }
}

} // namespace gr::nullsteer::kernel
