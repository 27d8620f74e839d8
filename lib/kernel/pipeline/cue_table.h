#pragma once

#include "kernel/cues/cue.h"

namespace gr::nullsteer::kernel {

// The cue that the settings name.
std::unique_ptr<cue> make_cue(const cue_settings& settings);

} // namespace gr::nullsteer::kernel
