// From a source's signature to weights for every part of a window.
#pragma once

#include "kernel/weights/smoothing.h"
#include "modes.h"
#include "tracks.h"

namespace gr::nullsteer::kernel {

struct first_estimate {
    cvector signature;
    cmatrix weights; // a column for each part, with unit gain on the signature
    size_t part = 0; // one in which the signal is strong
    int interferers = 0;
    bool is_separable = false; // the signal shows, and is independent of the rest
    // The gain in each band is then a matched beam's on the signature there, and not 1 on this one.
    bool follows_echoes = false;
    // What the signature's error is expected to let through there, and the noise, over the signal.
    double leak = 0, noise = 0;
    std::optional<signature_estimate> moved{}; // the signature, if it is new
};

// `prior` is a second moment of the signature, or empty. It supplies what the data cannot: the
// components along interferers that are always there. A source that `may_have_moved` since it was
// found is measured again.
first_estimate follow_source(const partition& window, const eigenmodes& scene,
                             const source_tracks& tracks, track known, const cmatrix& prior,
                             bool may_have_moved);
// MVDR, without what an error of this variance in each mode would use to cancel the signal.
first_estimate trust_signature(const eigenmodes& scene, const cvector& signature, double error = 0);

// The weights as one smooth function of band and time.
smoothed smooth(const partition& window, const eigenmodes& scene, const first_estimate& first);

} // namespace gr::nullsteer::kernel
