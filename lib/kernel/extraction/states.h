#pragma once

#include "../algebra.h"

namespace gr::nullsteer::kernel {

// Consecutive snapshots of one stretch or one state.
struct run {
    size_t start, length, label;
};

// Equal ones from the first to the end of a range, each with its own label.
std::vector<run> stretches(std::pair<size_t, size_t> range, size_t count);
std::vector<moments> moments_of(planes samples, const std::vector<run>& runs, size_t labels);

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
    void assign(planes samples);
    // Gives the cost of all the samples afterwards.
    double merge_states();
    void add_history();

    double d_floor = 0;
    std::vector<moments> d_states, d_lasting;
    std::vector<run> d_runs;
    frame d_woven;
    std::vector<uint32_t> d_switches; // for each sample, the states that were entered there
    std::vector<uint32_t> d_leaders;  // and the best state up to it
};

} // namespace gr::nullsteer::kernel
