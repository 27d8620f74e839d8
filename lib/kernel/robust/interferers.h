#pragma once

#include "survey.h"

namespace gr::nullsteer::kernel {

// Fills in the survey's modes and waves, and says whether the waves account for every mode.
// `is_accounted_for` tells that the wanted signal is not hiding in a mode.
bool find_interferers(const azimuth_scan& scan, survey& scene, bool is_accounted_for,
                      bool thorough);

} // namespace gr::nullsteer::kernel
