#pragma once

#include "kernel/base/manifold.h"

#include <gnuradio/nullsteer/options.h>

#include <optional>

namespace gr::nullsteer::kernel {

// Where an array is steered, and by which method.
struct aim {
    array_model::sptr model;
    double frequency_hz;
    std::optional<direction> look;
    beamformer_options options;
    double filled = 1; // as in cue_settings

    void validate() const;
    manifold array() const { return {model, frequency_hz, look ? look->elevation_deg : 0}; }
    // Refuses if no look direction was given.
    double azimuth_deg() const;
};

} // namespace gr::nullsteer::kernel
