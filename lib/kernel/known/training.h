// Weights by least squares on a known waveform: those whose output is most like it.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// The normal equations, as sums. z holds the taps of each channel in a beam's order, and d is the
// waveform as it should come out.
struct lesson {
    lesson(Index channels, Index taps);

    cmatrix outer;    // Σ z·zᴴ
    cvector cross;    // Σ z·d*
    cvector own;      // Σ d(t + reach − k)·d*(t), for each tap k
    double count = 0; // of the samples

    Index taps() const { return own.size(); }
    Index channels() const { return cross.size() / taps(); }
    double energy() const { return own[taps() / 2].real(); }
    cmatrix flat_covariance() const;
    // The waveform's gain on each channel, less what is only a jammer's chance likeness to it.
    cvector signature(double occupancy) const;
    // Of these weights' output on its own samples.
    double power_of(const cmatrix& weights) const;
    double sinr_of(const cmatrix& weights) const;
    // To `outer` and `count`.
    void add_samples(planes samples, const std::vector<Index>& live);
    // Weighs it down to so many samples, and adds another.
    void pool(const lesson& more, double memory);
    // For a waveform that is so many times as large.
    void scale(cdouble gain);
};

// A row for each channel and a column for each tap, with a gain of 1 on the waveform.
struct trained {
    cmatrix weights;
    double sinr = 0;     // that is expected on other samples
    double optimism = 1; // the SINR on the lesson's own, over that
};

struct trained_choices {
    trained flat;
    trained best;   // with as many taps as the lesson can fix
    trained chosen; // the same, or one tap if more would only filter the output
};

// `occupancy` is the share of the samples that are independent.
trained_choices train(const lesson& learned, double occupancy, bool may_be_flat);
// Weights that also null whatever else the `other` samples hold. `sinr` is the lesson's.
trained train_against(const lesson& learned, const lesson& other, double sinr, double occupancy);
// One weight for each channel, and then the filter that makes their output most like the waveform.
trained equalise(const lesson& learned, const cvector& weights, double occupancy);

} // namespace gr::nullsteer::kernel
