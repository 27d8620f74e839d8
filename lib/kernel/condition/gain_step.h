// A change of the receiver's gain raises or lowers every direction alike, which no transmitter
// does.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// For the eigenvalues of a covariance that was whitened by an earlier one.
bool is_gain_step(const Eigen::ArrayXd& changes);
// All the samples, or only those after the last step.
planes since_gain_step(planes samples);

} // namespace gr::nullsteer::kernel
