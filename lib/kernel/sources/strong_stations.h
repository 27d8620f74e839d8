// A strong station's splatter and phase noise are wide, and so join the background. The station
// then comes from a source of the background, as a harmonic does. But it outweighs all of that
// source.
#pragma once

#include "background_band.h"

namespace gr::nullsteer::kernel {

// Takes each such station's own source out of the bands that it fills. `heard` has all that they
// hold.
void spare_strong_stations(std::vector<background_band>& bands, const std::vector<cmatrix>& heard);

} // namespace gr::nullsteer::kernel
