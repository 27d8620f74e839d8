// The ways of steering an array by direction. Each is a cue, and method.cc has their table.
#pragma once

#include "kernel/cues/cue.h"

namespace gr::nullsteer::kernel {

// The longest block that a user may ask for; it bounds the memory and the delay.
constexpr size_t max_block = 1 << 20;

std::vector<std::string> method_names();
// With an output for each look.
std::unique_ptr<cue> make_direction_cue(const cue_settings& settings);

// The same aim for the look direction and for each further one.
std::vector<aim> each_look(const aim& first);

// The look direction, then each distinct azimuth at which the gain is held.
std::vector<double> constrained_azimuths(double look_deg, const d3ls_options& options);

} // namespace gr::nullsteer::kernel
