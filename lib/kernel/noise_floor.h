// The receiver's noise power per channel, read from the data.
#pragma once

#include "algebra.h"

#include <optional>

namespace gr::nullsteer::kernel {

// From a few stretches so short that even a hopping jammer leaves dimensions free in them.
// Nothing if the samples are fewer than one stretch, or silent.
std::optional<double> short_stretch_floor(planes samples);

// Sources that stand above the floor in this covariance, leaving out the one with this signature.
int count_interferers(const cmatrix& covariance, size_t snapshots, const cvector& wanted,
                      double floor);

// Noise alone spreads the eigenvalues of a sample covariance by these factors (Marchenko-Pastur).
inline double noise_spread_up(size_t channels, double snapshots)
{
    return std::pow(1 + std::sqrt(channels / snapshots), 2);
}

inline double median(std::vector<double> values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace gr::nullsteer::kernel
