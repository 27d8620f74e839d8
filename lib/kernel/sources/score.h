// How far an output is from Gaussian noise, and which way it would be further.
#pragma once

#include "kernel/base/algebra.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {

// Gives the power that it had.
double scale_to_unit_power(planes from, planes to);

// For each power_block of a signal of unit power, over so many blocks on each side too.
Eigen::ArrayXf inverse_local_powers(planes y, Index around);

// Fits the score φ(y) = −∂ log p/∂y* by score matching, and gives the Fisher information E|φ|²,
// which is 1 for a Gaussian and more for anything else. Row 0 holds y at unit power, and row 1 gets
// φ(y) − y.
double fit_score(planes pair);

} // namespace gr::nullsteer::kernel
