// Paths change slowly with frequency and time, so the parts' weights lie on a smooth
// surface. Fitting it takes out their noise, and keeps the output free of steps and colouring.
#pragma once

#include "weight_series.h"

namespace gr::nullsteer::kernel {

// Weighted least squares for a change of weights that is blind to the signature, as in a
// generalised sidelobe canceller. A change δ in one part costs δᴴQδ. With no signature,
// any change is allowed. In a part that `is_still`, nothing moves.
class series_fit {
public:
    series_fit(const partition& window, std::vector<term> terms, const cvector& signature,
               const std::vector<cmatrix>& metrics, const Eigen::ArrayX<bool>& is_still = {});

    // From Q·δ in each part to coordinates that are independent, and of unit variance if Q is the
    // precision of δ. Later ones hold only what the terms before them leave.
    cvector coordinates(const cmatrix& pulls) const;
    cmatrix coefficients(const cvector& coordinates) const;

private:
    cmatrix d_blocking;
    rmatrix d_design;               // a row for each part that is fitted together
    std::vector<cmatrix> d_factors; // Cholesky's, for each such group
};

// A column for each part.
cmatrix weights_in_parts(const weight_series& series, const partition& window);

// What a part's covariance holds besides the output of these weights.
cmatrix interference(const moments& part, const cvector& weights, double floor);

// The garrote: coordinates of unit variance shrink to zero as their power falls to the threshold.
cvector significant(const cvector& coordinates, double threshold);

struct smoothed {
    weight_series series;
    double error; // the power that the weights' own errors are expected to add to the output
};

// The series whose output is nearest that of these weights, with no gain held.
weight_series nearest_series(const partition& window, const cmatrix& raw_weights);

// The weights have a column for each part, and `nulls` counts each part's interferers.
smoothed smooth(const partition& window, const cvector& signature, const cmatrix& raw_weights,
                const rvector& nulls, double floor);

} // namespace gr::nullsteer::kernel
