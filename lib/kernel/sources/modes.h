// The eigenvectors of a covariance, the noise floor under them, and the count of those above it.
#pragma once

#include "kernel/base/algebra.h"

#include <optional>

namespace gr::nullsteer::kernel {

// A source this far over the floor is one even where the channels' noise is far from equal.
constexpr double clear_of_noise = 8;

struct modes {
    // The weakest `empty` modes hold not even noise, as with silent or copied channels.
    explicit modes(const moments& part, Index empty = 0);
    modes(eigensystem rising, double snapshots, Index empty);

    Index size() const { return powers.size(); }
    // |eₖᴴa|² for each mode k
    rvector shares(const cvector& a) const { return vectors.adjoint().lazyProduct(a).cwiseAbs2(); }
    Index clear_sources(double noise) const
    {
        return (powers.array() > clear_of_noise * noise).count();
    }

    rvector powers; // falling
    cmatrix vectors;
    double snapshots;
    double floor;  // the noise on one channel, or the weakest source's power if no noise shows
    Index sources; // the first so many modes are not noise
};

// The same for the parts of a window, which share one floor.
struct eigenmodes {
    explicit eigenmodes(const std::vector<moments>& parts, Index empty = 0);

    // Whether most parts have a source in every mode but the last.
    bool is_full() const;

    std::vector<modes> parts;
    double floor;
};

// Whether any beam's output has risen or fallen by this factor, since the whitener was made.
bool has_changed(const cmatrix& whitener, const cmatrix& covariance, double factor);

// The most power that noise gives a mode of a sample covariance.
double source_threshold(double floor, size_t channels, double snapshots);

// The floor from a few stretches so short that even a hopping jammer leaves dimensions free in
// them. Nothing if the samples are fewer than one stretch, or silent.
std::optional<double> short_stretch_floor(planes samples);

// The sources in these samples and their covariance, leaving out the one with this signature.
int count_interferers(planes samples, const cmatrix& covariance, const cvector& wanted);

} // namespace gr::nullsteer::kernel
