// Joins the sightings in a window's parts into sources, and pools what each part says of them.
#pragma once

#include "sightings.h"

namespace gr::nullsteer::kernel {

// Where a part lies.
struct place {
    double share;        // of the window's band and time
    cdouble turn;        // exp(j·2π·frequency)
    bool adjoins = true; // the part before it, in band or time
};

// Strongest first. A source's bands are the parts.
std::vector<source> group_sightings(std::vector<std::vector<sighting>> parts,
                                    const std::vector<place>& places,
                                    const std::vector<waveform>& waveforms, double floor);

} // namespace gr::nullsteer::kernel
