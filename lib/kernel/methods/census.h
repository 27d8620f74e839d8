// What an array hears when each frequency is taken alone, so that echoes are no sources.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

struct census {
    // `wanted` is a signature that does not count, or empty.
    census(const std::vector<moments>& densities, const cvector& wanted);

    double floor;        // the weakest mode's power, over the whole band
    bool shows_noise;    // a second mode is as weak, so that is surely the noise
    int wide_sources;    // the most at one frequency; 0 if they leave most of the band empty
    bool may_be_overrun; // every null is in use, and the floor may as well be one more source
};

} // namespace gr::nullsteer::kernel
