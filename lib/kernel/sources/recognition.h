// Finds a known source among the modes of a window's parts, and measures its signature again.
#pragma once

#include "modes.h"
#include "tracks.h"

namespace gr::nullsteer::kernel {

// The mismatch, over all modes, between parts that agree on a signature.
constexpr double close_mismatch = 3e-3;

// The odds that a mode is the source with a given signature, against chance. The signature's unit
// power is split into `own` in this mode and `weaker` in the d − 1 modes after it. If the mode is
// the source, the mismatch in each of those is log-uniform from `least_mismatch` up to 1.5/N.
double odds_of_fit(double own, double weaker, Index dimensions, Index channels,
                   double least_mismatch);

// As in sightings.h, between two modes of a part.
double leakage(const modes& part, Index mode, Index weaker);
// The variance of an error along each mode.
rvector errors_in(const modes& part, const cmatrix& error);

struct mode_index {
    size_t part;
    Index mode;
};

struct recognition {
    mode_index anchor; // the mode that is likeliest to be the source
    size_t strongest;  // of the parts that agree with it
    double level;      // the source's power there
    cmatrix precision; // with which they show the signature to be 0, in each dimension
};

// Nothing if the source does not show. `expected` is its signature, as far as that is known.
std::optional<recognition> recognise(const eigenmodes& scene, const source_tracks& tracks,
                                     const track& known, const cvector& expected);
// Its signature, if it has moved. `prior` is a second moment of that, or empty.
std::optional<signature_estimate> movement(const eigenmodes& scene, const source& known,
                                           const recognition& found, const cmatrix& prior);

// The mode of one part that holds a signal of that level, or else the part's size. None does if
// the noise holds more of the signature than `most_mismatch`.
Index likeliest_mode(const modes& part, const cvector& signature, double level,
                     double most_mismatch);

} // namespace gr::nullsteer::kernel
