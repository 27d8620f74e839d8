#pragma once

#include "algebra.h"

namespace gr::nullsteer::kernel {

// Whittaker's smoother of each row, over about `reach` columns. It bridges the columns that have no
// weight with a cubic. Some weight is above 0.
rmatrix smoothing_spline(const rmatrix& values, const rvector& weights, double reach);

} // namespace gr::nullsteer::kernel
