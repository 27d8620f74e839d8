// Channels that are a fraction of a sample apart spread each jammer over several modes.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// Samples that the aligning filters read on each side.
constexpr size_t skew_reach = 16;

// The delays, of mean zero, that pack the samples into the fewest modes. They stay `delays`, which
// may be empty, unless others are clearly better.
rvector better_delays(planes samples, rvector delays);

} // namespace gr::nullsteer::kernel
