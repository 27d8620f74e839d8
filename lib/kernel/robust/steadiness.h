// Tests of whether, and how, a scene changes.
#pragma once

#include "survey.h"

namespace gr::nullsteer::kernel {

// Snapshots of a steady scene that are remembered.
constexpr double longest_memory = 1 << 20;

// Whether the two differ by no more than chance and narrow-band signals explain.
bool is_same_scene(const cell& remembered, const cell& latest);

// The mean of the two. The older counts for less once there is more than `most` snapshots' worth.
cell merged(const cell& older, const cell& newer, double most);

// The fourth moment of the whitened snapshots over a Gaussian's. Steady signals give 1 or less,
// whatever their spectrum; a jammer that hops or blinks gives more.
double impulsiveness(planes samples, const cmatrix& covariance);

// Weights whose sum over short stretches is smallest on the signatures that are always there. It
// plays the part of the noise subspace when a hopping jammer leaves the long covariance none.
cmatrix lasting_noise_space(planes samples, double floor);

} // namespace gr::nullsteer::kernel
