// Viterbi's algorithm for states that are zero-mean Gaussians.
#pragma once

#include "kernel/base/runs.h"

namespace gr::nullsteer::kernel {

// −log p(x) = ‖W·x‖² + log det R, up to a constant
struct gaussian {
    gaussian(const moments& data, double floor);
    // The mean cost of the samples behind each covariance is tr(R⁻¹·S) + log det R.
    rvector costs_of(const cmatrix& covariance_columns) const;

    cmatrix whitener;
    double log_det;
};

// The likeliest state of every sample, where each change has a cost.
std::vector<run> likeliest_runs(planes samples, const std::vector<moments>& states, double floor);

} // namespace gr::nullsteer::kernel
