// In the open, on an array that fits its model, MUSIC finds the sources' directions. Only that
// tells the signal from an interferer that is correlated with it, which the weights would use to
// cancel it.
#pragma once

#include "bearing_table.h"
#include "kernel/sources/modes.h"
#include "kernel/weights/partition.h"

#include <optional>

namespace gr::nullsteer::kernel {

struct plane_wave {
    cvector unit;
    double misfit; // the share of its power in each mode of the noise
};

struct modelled_signal : plane_wave {
    bool has_echo;
    bool is_everywhere = true; // or else only some parts have shown it
};

// The signal, if it is a plane wave from within the tolerance. A loud interferer from the direction
// of each of its echoes is added to every part's covariance, so that the weights null them.
// A search has found so many `sources`.
std::optional<modelled_signal> fit_plane_waves(const bearing_table& table, partition& window,
                                               eigenmodes& scene, Index sources);

} // namespace gr::nullsteer::kernel
