#pragma once

#include "kernel/condition/delays.h"
#include "kernel/cues/cue.h"
#include "kernel/weights/sinr_meter.h"

namespace gr::nullsteer::kernel {

// The beams are those at its end, in the cue's one shape and with the output's gain and phase.
// Powers are means over the samples since the status before, and the occurrences are theirs, timed
// from the start of the output.
struct status : estimate {
    uint64_t offset = 0; // of the first of those samples, at the output
    size_t samples = 0;
    rvector channel_powers{};
    double output_power = 0;
    // Over the latest window: what a beam with no nulls would have put out, and what came out.
    double plain_beam_power = 0, recent_power = 0;
    bool is_frozen = false;
    bool needs_bands = false; // no one set of the first beam's would do within 3 dB as well
    bool is_one_set = false;  // the cue has not used its bands or taps
    cvector biases{};    // what a DC offset leaves in each beam's output; empty if there is none
    delay_list delays{}; // in input samples
    std::optional<sinr_reading> reading{}; // of the latest window, if it is metered
};

} // namespace gr::nullsteer::kernel
