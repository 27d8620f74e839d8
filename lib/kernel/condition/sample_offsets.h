// Receivers that start at different moments leave their channels whole samples apart.
#pragma once

#include "kernel/base/frame.h"

#include <string>

namespace gr::nullsteer::kernel {

// A warning about the first channel that lags or leads the others by more than `explained` samples,
// which is what a wave takes to cross the array. Empty if there is none.
std::string sample_offset_warning(planes window, double explained);

} // namespace gr::nullsteer::kernel
