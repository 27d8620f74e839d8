// Weights that glide with a moving jammer.
#pragma once

#include "states.h"

namespace gr::nullsteer::kernel {

// Each short stretch's weights cancel a little of the signal by chance. The polynomial in time that
// imitates them best has far fewer coefficients, and so leaves most of that out.
struct glide {
    cmatrix knots;     // the weights at each boundary between stretches; empty if there is no gain
    double saving = 0; // of the power that the stretches' own weights are expected to leave

    // `chance` is the power that those weights are expected to get wrong.
    static glide fit(planes samples, const std::vector<run>& stretches,
                     const std::vector<cvector>& weights, double chance);
    // What a fit could save at best.
    static double hope(size_t stretches, double chance);

    void apply(planes in, const std::vector<run>& stretches, planes out) const;
};

} // namespace gr::nullsteer::kernel
