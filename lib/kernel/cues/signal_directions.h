// Gives each bin the direction of the signal that it belongs to, in the phase that it had before.
#pragma once

#include "kernel/sources/band_signals.h"

namespace gr::nullsteer::kernel {

class signal_directions {
public:
    // Parts with one direction are one signal, across gaps of up to `widest_gap` bins.
    signal_directions(size_t bins, Index channels, size_t widest_gap);

    // The parts rise in frequency. Bins that are far from any signal keep their direction.
    void follow(const std::vector<heard_bins>& parts);

    // A row for each channel.
    planes directions() const { return d_directions.view(); }
    // For each bin, the energy of the whole signal that it holds, or 0.
    const Eigen::ArrayXf& energies() const { return d_energies; }
    size_t signals() const { return d_signals; }

private:
    struct signal {
        size_t first, end;
        cvector direction;
        double energy, cells;
    };

    std::vector<signal> joined(std::vector<signal> parts) const;
    void set_phases(std::vector<signal>& signals) const;

    size_t d_widest_gap, d_signals = 0;
    frame d_directions;
    Eigen::ArrayXf d_energies;
};

} // namespace gr::nullsteer::kernel
