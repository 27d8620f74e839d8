#pragma once

#include "kernel/cues/cue.h"
#include "kernel/cues/direction.h"

namespace gr::nullsteer::kernel {

// Warns if a method that trusts the model puts out much less than the source in the look direction
// would give it.
warning_list check_cancellation(const span& in, const direction_cue& cue, double output_power);

} // namespace gr::nullsteer::kernel
