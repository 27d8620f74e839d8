// Tells what is wide from the signals, in the covariances of one window's bands.
#pragma once

#include "kernel/base/algebra.h"

#include <optional>

namespace gr::nullsteer::kernel {

struct sifted_band {
    cmatrix covariance; // with its signals' modes brought down to the floor
    cmatrix wide;       // a column for each wide source's mode, as long as its amplitude
    double floor = 0;   // under the signals
    double purity = 0;  // 1 if it holds no signal, and falling fast with their strength
    double snapshots = 0;
    // The log determinant over the floor, to which no mode adds more than a weak one.
    double volume = 0;
    // The product of the sources' powers over the floor, which a jammer does not rule as it does
    // their sum; and that of the wide ones.
    double loudness = 1, wide_loudness = 1;
};

// The morphological opening: it cuts off what is narrower, and keeps steps and slopes.
rvector lower_envelope(const rvector& levels, Index width);

// The bands lie side by side, and one with no snapshots is a gap. What spans `wide` of them is no
// signal. With a `ceiling`, as about a passband, the floor is under that and about level, and a
// wide source may have any levels.
std::vector<sifted_band> sift(std::vector<moments> bands, Index wide,
                              std::optional<double> ceiling);

} // namespace gr::nullsteer::kernel
