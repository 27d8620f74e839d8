#pragma once

#include "kernel/base/sub_bands.h"
#include "kernel/weights/partition.h"

namespace gr::nullsteer::kernel {

// Covariances and weights cost more than all else, and a scene that has not changed needs no new
// ones. Beside the weights that are kept runs a guard: a beam that nulls every source, the signal
// too. Whatever is new, or has moved, raises its power.
class stationarity {
public:
    // The ways in which a window may be divided, of which a steady scene has one.
    void note_window(const std::vector<partition>& finalists);
    // Then the weights that it gave: a column for each of the bank's bands, or only one. `focus`
    // has multiplied the channels in each band, if it has any columns.
    void note_weights(const cmatrix& weights, const cmatrix& focus);
    // The longer a scene has been steady, the longer its weights are kept.
    bool may_keep_weights() const { return d_kept < d_steady / 3; }
    // Applies them, and says whether the guard heard nothing new.
    bool try_weights(planes samples, const sub_bands& bank, planes out);

private:
    bool is_as_before(const partition& window) const;

    std::vector<moments> d_parts; // behind the weights
    cmatrix d_beams;              // for each band, the weights and under them the guard's
    int d_steady = 0, d_kept = 0; // windows since the last change, and since the weights were found
};

} // namespace gr::nullsteer::kernel
