// The background in one band.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

struct background_band {
    background_band(cmatrix covariance, const eigensystem& of_it);

    // What a whitened direction was before whitening.
    cvector signature_of(const cvector& direction) const
    {
        return covariance * (whitener * direction);
    }
    // Whether a whitened direction of unit length is that of its sources, as their harmonics' is.
    bool explains(const cvector& direction) const;
    // The same, judged before whitening: less sharply, and with no harm from a poor fit.
    bool holds(const cvector& direction) const;

    cmatrix covariance;
    cmatrix whitener; // R^(−1/2), which changes least from band to band
    cmatrix sources;  // orthonormal: the modes of interference that the antennas share
    double floor;     // the power of the quietest modes
    double strongest; // over the floor
};

} // namespace gr::nullsteer::kernel
