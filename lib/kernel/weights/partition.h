#pragma once

#include "kernel/base/runs.h"

namespace gr::nullsteer::kernel {

// A window as a grid of bands by stretches of time, or as the states of a jammer that blinks or
// hops.
struct partition {
    size_t bands = 1, labels = 1;
    bool is_by_state = false;
    std::vector<run> runs{};      // in samples if there is one band, and otherwise in transforms
    std::vector<moments> parts{}; // band after band; they count independent snapshots
    double residual = 0;          // the mean of the parts' harmonic powers, corrected for chance

    bool is_moving() const { return labels > 1 && !is_by_state; }
};

} // namespace gr::nullsteer::kernel
