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
    cvector weights_for(const moments& data, double offset) override;

    std::vector<double> d_azimuths;          // the look direction, then its constraints
    std::vector<banded_array> d_null_arrays; // the model at each null's elevation
};

// Unit weight on the first live channel. Whatever stands above the noise is nulled.
class power_inversion : public covariance_method {
public:
    explicit power_inversion(const aim& aim);

private:
    cvector weights_for(const moments& data, double offset) override;
};

} // namespace gr::nullsteer::kernel
