// AM stations on one channel have carriers too near for a span to part, and so seem one source.
// Their sidebands are independent.
#pragma once

#include "kernel/base/algebra.h"

#include <optional>

namespace gr::nullsteer::kernel {

constexpr size_t least_for_carrier = 4 * tile_samples; // snapshots

// The frequency of a carrier that has much of the power, in cycles per sample.
std::optional<double> carrier_of(planes samples);

// Puts the samples into `room` without that carrier, and moved by its frequency to 0 Hz.
planes sidebands_of(planes samples, double carrier, frame& room);

// Whether two or more real signals are in them at once.
bool has_several_stations(planes sidebands);

// From 0 to 1: how nearly the output of these weights is one real signal.
double realness(planes sidebands, const cvector& weights);

} // namespace gr::nullsteer::kernel
