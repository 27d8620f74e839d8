#pragma once

#include "../algebra.h"

namespace gr::nullsteer::kernel {

// Consecutive samples that belong to one part of a window.
struct run {
    size_t start, length, part;
};

// The statistics of each of `parts` parts.
std::vector<cell> cells_of(planes samples, const std::vector<run>& runs, size_t parts);

// A jammer that blinks or hops puts the scene into a few states that recur. This sorts the samples
// by state, so that each state gets a long covariance however short its visits are. It is a mixture
// of zero-mean Gaussians, fitted by Viterbi training.
class state_sorter {
public:
    // Starts from the states of the window before.
    void sort(planes samples, double floor);
    void forget() { d_states.clear(); }

    const std::vector<run>& runs() const { return d_runs; }
    // The statistics of each state, from as many windows as it has stayed the same.
    const std::vector<cell>& states() const { return d_memories; }

private:
    void add_unexplained_states(planes samples);
    void assign(planes samples);
    // Gives the cost of all the samples afterwards.
    double merge_states();

    double d_floor = 0;
    std::vector<cell> d_states, d_memories; // of the latest window, and of those up to it
    std::vector<run> d_runs;
    frame d_woven;
    std::vector<uint32_t> d_switches; // for each sample, the states that were entered there
    std::vector<uint32_t> d_leaders;  // and the best state up to it
};

} // namespace gr::nullsteer::kernel
