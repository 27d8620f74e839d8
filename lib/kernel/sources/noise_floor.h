// The receiver's noise power per channel, read from the data.
#pragma once

#include "kernel/base/algebra.h"

#include <optional>

namespace gr::nullsteer::kernel {

// From a few stretches so short that even a hopping jammer leaves dimensions free in them.
// Nothing if the samples are fewer than one stretch, or silent.
std::optional<double> short_stretch_floor(planes samples);

// Sources that stand above the floor in this covariance, leaving out the one with this signature.
int count_interferers(const cmatrix& covariance, size_t snapshots, const cvector& wanted,
                      double floor);

// The eigenvalue above which there is a source: the most that noise reaches in a sample covariance
// (Marchenko and Pastur), with room for channels whose noise differs by 2 dB.
double source_threshold(double floor, size_t channels, double snapshots);

// The floor, and how many of these rising eigenvalues belong to it: at least one.
std::pair<double, Index> noise_eigenvalues(const rvector& values, double snapshots);

} // namespace gr::nullsteer::kernel
