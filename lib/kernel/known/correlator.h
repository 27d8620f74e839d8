// Two squared correlations of whitened channels with a waveform, from every sample on.
#pragma once

#include "kernel/base/transform.h"

namespace gr::nullsteer::kernel {

struct correlations {
    // Σₙ|uₙ ⋆ s|² at each trial offset. On noise, it is the sum of a unit exponential for each
    // channel.
    std::vector<power_row> coherent;
    // The same of u(t)ᴴ·u(t + d) with s*(t)·s(t + d), summed over a few lags d. No offset changes
    // it, but it needs a signal as strong as the noise. Each lag adds a unit exponential.
    power_row differential;
};

class correlator {
public:
    // `spacing` is the samples from one independent one to the next.
    correlator(planes waveform, double spacing);

    size_t lags() const { return d_lags.size(); }
    // It reads this far beyond the last start.
    size_t reach() const { return d_transform.size() + d_lags.back(); }
    // For each of white.count starts. Offsets are in cycles per sample.
    correlations correlate(planes white, const std::vector<double>& offsets) const;

private:
    const plain_transform d_transform;
    const size_t d_length;
    const std::vector<size_t> d_lags;
    frame d_spectrum; // twice in a row, so that an offset is a shift
    frame d_lagged;
};

// The level that the sum of so many unit exponentials passes with the probability exp(−rarity).
double chance_level(double terms, double rarity);

} // namespace gr::nullsteer::kernel
