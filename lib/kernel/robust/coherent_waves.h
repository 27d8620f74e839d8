#pragma once

#include "survey.h"

namespace gr::nullsteer::kernel {

// Echoes that are exact copies of one signal share one mode, which is then no plane wave. This adds
// directions one at a time, refitting all in turn, until they span the modes. If that works, the
// survey's waves become one sum of them for each mode.
void explain_by_coherent_waves(const azimuth_scan& scan, const cvector& wanted, survey& scene);

} // namespace gr::nullsteer::kernel
