// Where the waveform is only a part of the signal, as data are among an OFDM symbol's pilots, least
// squares spends the antennas on cancelling the rest. This fit leaves that rest alone.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

struct equalised_fit {
    // It reads so many samples on each side.
    static constexpr Index reach = 6;

    cvector weights;
    double sinr; // behind a decoder's own equaliser, on these samples
};

// The likeliest w for wᴴx = g ∗ d + e, with a short filter g and autoregressive noise e. The last
// row is d, and those before it are x.
equalised_fit fit_with_equaliser(planes rows);

} // namespace gr::nullsteer::kernel
