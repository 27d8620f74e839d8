// The methods that minimise the output's power under linear constraints.
#pragma once

#include "covariance_method.h"

namespace gr::nullsteer::kernel {

// Unit gain in the look direction, with any nulls and further look constraints that the user sets.
// With none, this is MVDR.
class lcmv : public covariance_method {
public:
    explicit lcmv(const aim& aim);

private:
    linear_constraints constraints_for(size_t look, double offset) const override;

    std::vector<std::vector<double>> d_azimuths; // each look direction, then its constraints
    const std::vector<direction> d_nulls;
    std::vector<banded_array> d_null_arrays; // the model at each null's elevation
};

// Unit weight on the first live channel. Whatever stands above the noise is nulled.
class power_inversion : public covariance_method {
public:
    explicit power_inversion(const aim& aim);

private:
    linear_constraints constraints_for(size_t look, double offset) const override;
};

} // namespace gr::nullsteer::kernel
