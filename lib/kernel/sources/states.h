#pragma once

#include "kernel/base/runs.h"

namespace gr::nullsteer::kernel {

// Whether something blinks or hops in these samples.
bool is_impulsive(planes samples);

// A jammer that blinks or hops puts the scene into a few states that recur. This sorts the samples
// by state, so that each state gets a long covariance however short its visits are. It is a mixture
// of zero-mean Gaussians, fitted by Viterbi training.
class state_sorter {
public:
    // Starts from the states of the window before.
    void sort(planes samples, double floor);
    void forget() { d_states = d_lasting = {}; }

    const std::vector<run>& runs() const { return d_runs; }
    // With the snapshots of earlier windows, for those that have not changed.
    const std::vector<moments>& states() const { return d_lasting; }

private:
    void add_unexplained_states(planes samples);
    // Gives the cost of all the samples afterwards.
    double merge_states();
    void add_history();

    double d_floor = 0;
    std::vector<moments> d_states, d_lasting;
    std::vector<run> d_runs;
};

} // namespace gr::nullsteer::kernel
