// Finds the sources that their waveforms give away. Phase, frequency and quadrature modulation
// have a lower kurtosis than any mixture that they are in, and bursts and speech a higher one.
#pragma once

#include "space_time.h"

namespace gr::nullsteer::kernel {

// A short filter on every channel, whose output is one source at unit power.
struct waveform {
    cmatrix responses; // its weights in each of the scene's bands, as columns
    double kurtosis;   // E|y|⁴ − 2: 0 for noise, and −1 for a constant envelope
};

std::vector<waveform> find_waveforms(const space_time& scene, double floor);

} // namespace gr::nullsteer::kernel
