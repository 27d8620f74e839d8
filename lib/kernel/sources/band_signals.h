// Finds the signals in the bins of one band whose background has been whitened.
#pragma once

#include "background.h"

namespace gr::nullsteer::kernel {

// Bins that hold one signal, or a harmonic of the background's, or both.
struct heard_bins {
    size_t first, end;
    cvector direction{}; // the signal's, of unit length; empty if there is none
    double energy = 0;   // the signal's, where one cell of noise has 1
    double cells = 0;    // of noise that was summed with it
    cmatrix harmonics{}; // orthonormal
};

// Whether a signal with this energy would lose next to nothing, or no more than chance explains, by
// leaving so much of it outside the direction of a stronger one.
bool is_one_signal(double lost, double energy, double cells, Index channels);

class band_signals {
public:
    band_signals(size_t bins, Index channels);

    // Each frame has a row of bins for each channel.
    void add(const std::vector<planes>& white);
    // From the lowest bin up, which is numbered `first`.
    std::vector<heard_bins> find(const background_band& known, size_t first) const;
    // Keeps so much of what each bin has heard.
    void fade(const Eigen::Ref<const Eigen::ArrayXf>& shares);

private:
    // For each bin, the number of the smallest block about it that stands out, or 0.
    std::vector<size_t> blocks_that_stand_out(const cmatrix& sources) const;

    Index d_channels;
    Eigen::MatrixXf d_excess; // a row for each bin: Σ(z·zᴴ − I), in the layout of simd::products
    Eigen::ArrayXf d_cells; // the variance of each entry by chance
};

} // namespace gr::nullsteer::kernel
