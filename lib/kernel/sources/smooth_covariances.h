#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// The covariances of bands that lie side by side, as smooth across them as their snapshots allow.
// Bands with next to none are bridged. A signature that turns stays one source, where a mean of
// covariances would make two of it.
std::vector<moments> smooth_covariances(const std::vector<moments>& bands);
// The same where the bands are near enough to have one level, and signatures that are polynomials.
// It bridges wide gaps, and takes sources that are combs of lines.
std::vector<moments> polynomial_covariances(const std::vector<moments>& bands);

} // namespace gr::nullsteer::kernel
