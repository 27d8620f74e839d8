#pragma once

#include "../algebra.h"
#include "../fractional_delay.h"

namespace gr::nullsteer::kernel {

// Channels that are a fraction of a sample apart spread each jammer over several dimensions. This
// finds the delays, of mean zero, that pack the data into the fewest.
class deskewer {
public:
    // Samples that it reads on each side.
    static constexpr size_t reach = 16;

    // Says whether clearly better delays were found.
    bool improve(planes samples);
    bool is_active() const { return d_delays.size() > 0; }
    // The window and `margin` samples on each side, aligned.
    planes apply(planes window, size_t margin);
    // How many samples at a stream's end have an error that a beam would leave above the noise.
    size_t spoiled(planes aligned) const;

private:
    rvector d_delays;
    frame d_aligned;
};

} // namespace gr::nullsteer::kernel
