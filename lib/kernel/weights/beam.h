// Weights as a value: whichever cue made them, they can be applied, reported, held and stored.
#pragma once

#include "kernel/base/long_spectra.h"
#include "kernel/base/sub_bands.h"

#include <optional>

namespace gr::nullsteer::kernel {

// What makes one output.
struct beam {
    // A row for each channel. The columns are equal bands from the lowest frequency up, with
    // y = wᴴx in each; or an odd number of taps, with y[t] = Σₖ wₖᴴ·x[t + reach − k].
    cmatrix weights;
    cvector signature{}; // the signal's, on which the gain is 1; empty if it is not known
    double centre = 0;   // a frequency at which the signal is strong, in cycles per sample
    bool has_taps = false;

    bool is_flat() const;
    // Whether its bands are the bins of `long_spectra`, each signal in them with its own weights.
    bool has_bins() const { return !has_taps && size_t(weights.cols()) > simd::max_bands; }
    cvector at(double cycles_per_sample) const;
    // Samples that applying it reads on each side.
    size_t margin() const;
    // Refuses a shape that cannot be applied, and values that are not finite.
    void validate(size_t channels) const;
};

class beam_applier {
public:
    // `out` has a row for each beam. They are all of one shape.
    void apply(const std::vector<beam>& beams, planes in, surroundings around, planes out);

private:
    void apply_bins(const std::vector<beam>& beams, planes in, surroundings around, planes out);

    std::optional<long_spectra> d_bins;
    std::optional<sub_bands> d_bank;
    cmatrix d_tap_responses; // a column for each band; empty if the bank is for weights by band
    frame d_bin_weights;
};

} // namespace gr::nullsteer::kernel
