// Moves the weights until the output is independent of everything else that the array
// hears. That removes interferers of about the signal's strength, which no covariance can place.
#pragma once

#include "kernel/base/budget.h"
#include "kernel/weights/smoothing.h"
#include "partitioner.h"

namespace gr::nullsteer::kernel {

// A window as the stages before have left it.
struct prepared_window {
    partitioner& source;
    const partition& window;
    const cvector& signature;
    double floor;
};

class refiner {
public:
    // The budget grows with the duration of the stream's windows.
    explicit refiner(size_t bands, double relative_duration);

    // `out` holds the output of `weights`, before and after. Gives its Fisher information.
    double refine(const prepared_window& data, weight_series& weights, planes out);

private:
    // While the signal pauses, whatever is left in the output is interference.
    void use_pauses(const prepared_window& data, weight_series& weights, planes out);
    // Newton's method on the likelihood.
    double use_score(const prepared_window& data, weight_series& weights, planes out);
    // E[x·ψ*] and E|ψ|² in each part, for what ψ = φ(y) − y has that y has not.
    std::pair<cmatrix, rvector> gradients(partitioner& source, const partition& window,
                                          planes pair);

    sub_bands d_bank;
    budget d_steps;
    frame d_pair, d_first, d_trial;
};

} // namespace gr::nullsteer::kernel
