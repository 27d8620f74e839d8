// Weights that vary over a window's frequencies and times, and their work on its samples.
#pragma once

#include "kernel/base/sub_bands.h"
#include "partition.h"

namespace gr::nullsteer::kernel {

// The orders of two Chebyshev polynomials.
struct term {
    int frequency, time;
};

// w(f, t) = Σ cₖ·Tᵢ(f)·Tⱼ(t), with f and t from −1 to 1. With no terms, each part has its own
// column.
struct weight_series {
    std::vector<term> terms;
    cmatrix coefficients;

    // A column for each of the filter bank's bands, at the window's end.
    cmatrix latest(const partition& window, const sub_bands& bank) const;
    // If the window has bands, `bank` holds the samples split.
    void apply(const partition& window, planes samples, sub_bands& bank, planes out) const;
};

} // namespace gr::nullsteer::kernel
