// Splits each part of a window among the sources in it. Those that a waveform gave away are taken
// out first, so that the modes of the rest are not mixed with them.
#pragma once

#include "modes.h"
#include "source.h"
#include "waveforms.h"

namespace gr::nullsteer::kernel {

// One source in one part.
struct sighting {
    signature_estimate signature;
    double power;
    Index waveform = -1; // the one that it belongs to, if any
};

// For each part: the waveforms' sightings, and then the modes of the rest by falling power. The
// waveforms have a response for each part.
std::vector<std::vector<sighting>> sight_sources(const eigenmodes& scene,
                                                 const std::vector<waveform>& waveforms);

// The share of its signature that a source has along a weaker mode: the weaker source is not at
// right angles to it, and is correlated with it by chance. Powers include the noise.
double leakage(double own, double weaker, double noise, Index channels, double snapshots);

} // namespace gr::nullsteer::kernel
