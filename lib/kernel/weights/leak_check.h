// Weights that are held go stale when the receiver's phases or the interference change.
#pragma once

#include "beam.h"
#include "kernel/base/warning.h"

namespace gr::nullsteer::kernel {

// Warns if some output of these beams is mostly a source that a new null would remove.
warning_list check_for_leaks(const std::vector<beam>& beams, planes in, planes out);

} // namespace gr::nullsteer::kernel
