// The passband's per-sample loops. They may read and write up to `decimation_slack` samples past a
// row's end.
#pragma once

#include "kernel/base/frame.h"

#include <cstdint>

namespace gr::nullsteer::kernel::simd {

constexpr size_t decimation_slack = 192;

// out = in·start·turns, with one row of `turns` for all channels.
void rotate(planes in, cfloat start, planes turns, planes out);

constexpr size_t max_half_band_pairs = 16;

// A half-band filter and every other sample of its output. With K pairs and c = 2t + 2K − 1,
// out[t] = in[c]/2 + Σₖ pairs[k]·(in[c − 2k − 1] + in[c + 2k + 1]).
void halve(const std::vector<float>& pairs, planes in, planes out);

// Row p holds the taps that read the signal p/phases of a sample after tap number `centre`.
struct interpolation_table {
    static constexpr size_t phases = 256, length = 16, centre = length / 2 - 1;
    alignas(64) float taps[phases + 1][length];
};

// out[t] is `in` at centre + (first + t·step)/2^shift.
void interpolate(const interpolation_table& table, planes in, uint64_t first, uint64_t step,
                 size_t shift, planes out);

} // namespace gr::nullsteer::kernel::simd
