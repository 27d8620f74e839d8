// An interferer that begins, pulses or sweeps between two occurrences is in no lesson.
#pragma once

#include "training.h"

namespace gr::nullsteer::kernel {

// The stretches in which the live channels, or the output of `used`, hold far more than they did
// in the lesson.
std::vector<interval> find_intrusions(const lesson& learned, const trained& used,
                                      const std::vector<Index>& live, planes samples, planes output,
                                      double occupancy);

// Weights for the lesson that null what those stretches hold too.
trained train_against(const std::vector<interval>& intrusions, const lesson& learned,
                      const trained& used, const std::vector<Index>& live, planes samples,
                      double occupancy);

} // namespace gr::nullsteer::kernel
