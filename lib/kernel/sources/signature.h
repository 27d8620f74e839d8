// From one mode that holds the signal to its signature, and to weights for every part.
#pragma once

#include "modes.h"

namespace gr::nullsteer::kernel {

struct first_estimate {
    cvector signature;
    cmatrix weights; // a column for each part, with unit gain on the signature
    size_t part = 0; // one in which the signal is strong
    int interferers = 0;
    bool is_separable = false; // the signal shows, and is independent of the rest
};

struct mode_index {
    size_t part;
    Index mode;
};

// The odds that a mode is the source with a given signature, against chance. The signature's unit
// power is split into `own` in this mode and `weaker` in the d − 1 modes after it. If the mode is
// the source, the mismatch in each of those is log-uniform from `least_mismatch` up to 1.5/N.
double odds_of_fit(double own, double weaker, Index dimensions, Index channels,
                   double least_mismatch);
double odds_of_fit(const modes& part, Index mode, const rvector& shares);
double least_mismatch(const modes& part, Index mode);

// `prior` is a unit vector. It supplies what the data cannot: the signature's components along
// interferers that are always there. A signal that `fits_model` in the anchor must nearly do so
// in the other parts too.
first_estimate follow_mode(const eigenmodes& scene, mode_index anchor, const cvector& prior,
                           bool fits_model);
// MVDR, without what an error of this variance in each mode would use to cancel the signal.
first_estimate trust_signature(const eigenmodes& scene, const cvector& signature, double error = 0);

} // namespace gr::nullsteer::kernel
