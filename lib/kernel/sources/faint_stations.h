// A station that the sense antennas hear faintly would draw the canceller's filter to itself. See
// docs/cues.md.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// Each has a column for each band. Here s is the sense antennas, and m one of the others.
struct sensed_bands {
    cmatrix among;  // E[s·sᴴ], column after column
    cmatrix cross;  // E[s·m*]
    rvector powers; // E|m|²
};

// Gives the bands of such stations the background that shows beside them. What spans `wide` bands
// is no station.
void bridge_stations(sensed_bands& heard, Index wide, double snapshots);

} // namespace gr::nullsteer::kernel
