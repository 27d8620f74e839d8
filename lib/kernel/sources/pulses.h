// A jammer that pulses or sweeps is loud only now and then, as a burst is. But it keeps time, and
// it is wide. See docs/cues.md.
#pragma once

#include "kernel/base/runs.h"
#include "kernel/base/sub_bands.h"

#include <deque>

namespace gr::nullsteer::kernel {

// Times are counted in transforms.
class pulse_train {
public:
    explicit pulse_train(double longest_period) : d_longest_period(longest_period) {}

    // Takes the next transforms' levels, which are 0 in the quiet and 1 where that ends. Gives
    // those of their pulses that belong to a regular train, if there is one.
    std::vector<run> follow(const Eigen::ArrayXf& levels);

private:
    struct pulse {
        double start, length;
    };

    std::vector<pulse> regular(double window, size_t in_a_period) const;

    const double d_longest_period;
    std::deque<pulse> d_pulses; // the last has no length while it lasts
    double d_now = 0;
};

// For each band, a column for each mode that the pulses add to the quiet, at its amplitude. There
// are no bands unless that is a jammer.
std::vector<cmatrix> pulsing_jammer(const sub_bands& bank, const std::vector<run>& pulses,
                                    const std::vector<moments>& quiet, double floor);

} // namespace gr::nullsteer::kernel
