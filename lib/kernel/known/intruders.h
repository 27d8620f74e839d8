// An interferer that begins, pulses or sweeps between two occurrences is in no lesson.
#pragma once

#include "training.h"

namespace gr::nullsteer::kernel {

// The stretches in which an output is far louder than the `usual` power of the occurrences. What is
// only new on the channels may be the signal itself, fading.
std::vector<interval> find_intrusions(planes output, double usual, double occupancy);

// Σ z·zᴴ over some of those stretches, as a lesson with no waveform in it.
lesson sample_of(const std::vector<interval>& intrusions, planes samples,
                 const std::vector<Index>& live, Index taps);

} // namespace gr::nullsteer::kernel
