// The passband's filters, all by Kaiser's window method. Frequencies are in cycles per sample.
#pragma once

#include "kernel/simd/decimation.h"

namespace gr::nullsteer::kernel::kaiser {

// An odd number of symmetric taps.
std::vector<float> low_pass(double pass_edge, double stop_edge);
// One side's taps that are not zero, from the centre out. Halving the rate after it folds nothing
// onto frequencies up to `edge`.
std::vector<float> half_band(double edge);
// Good for signals up to 0.29 cycles per sample.
const simd::interpolation_table& interpolator();
// Gains that rise from 0 to 1, and spread a tone by 3/length cycles per sample.
std::vector<float> fade_in(size_t length);

} // namespace gr::nullsteer::kernel::kaiser
