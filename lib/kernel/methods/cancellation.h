#pragma once

#include "banded_array.h"
#include "kernel/cues/direction.h"

namespace gr::nullsteer::kernel {

// A method that holds its gain on the model's steering vector nulls a signal that is a little off
// it. This finds the signal as `robust` does, and sees whether the output is weaker than that.
class cancellation_check {
public:
    explicit cancellation_check(const aim& aim);

    warning_list check(const span& in, double output_power);

private:
    const aim d_aim;
    banded_array d_array;
    std::optional<direction_cue> d_cue;
};

} // namespace gr::nullsteer::kernel
