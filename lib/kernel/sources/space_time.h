// A steady scene's covariances between channels and across a few samples. A source is one mode of
// them at each frequency, whatever its echoes: within a band, an echo makes it two.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

class space_time {
public:
    static constexpr Index order = 12;   // of the linear predictor
    static constexpr Index bands = 128;  // from the lowest frequency up
    static constexpr Index longest = 24; // lag that may be asked for

    static double centre(Index band) { return double(band) / bands - 0.5; }
    static bool has_enough(size_t snapshots, Index channels);

    // Of the channels basisᴴ·x, for orthonormal columns.
    space_time(planes samples, const cmatrix& basis);

    Index channels() const { return d_samples.view().channels; }
    size_t snapshots() const { return d_samples.view().count; }
    // E[x(t)·x(t − lag)ᴴ]
    cmatrix at_lag(Index lag) const;
    // The covariance of (x(t), x(t − 1), …).
    cmatrix stacked(Index taps) const;
    // The spectral density matrix at the centre of each band.
    const std::vector<moments>& densities() const { return d_densities; }
    // Each column of `out` is `filters`·(x(t), x(t − 1), …) for some t. So is each quarter of them
    // from all over the samples.
    void sample(const cmatrix& filters, planes out) const;

private:
    void predict();
    void restore_lines();

    frame d_samples;
    std::vector<cmatrix> d_lags;
    std::vector<moments> d_densities;
};

} // namespace gr::nullsteer::kernel
