#pragma once

#include "kernel/simd/simd.h"
#include "windowing.h"

namespace gr::nullsteer::kernel {

// For a transform that multiplies its samples by `gain`, in place of a window.
simd::long_tables unwindowed_tables(size_t bins, float gain = 1);

// The same transforms as `sub_bands` makes, where they are few and long. Frequency lies along the
// lanes.
class long_spectra {
public:
    explicit long_spectra(size_t bins) : d_tables(bins) {}

    size_t count() const { return d_tables.window.size(); }
    size_t transforms() const { return d_transforms; }

    // Reads nothing beyond `around`. Of the channels, it takes those that are listed, or else all.
    void split(planes in, surroundings around, const std::vector<std::ptrdiff_t>& only = {});
    // Transform t is centred on sample t·count()/2, and has a row of bins for each channel.
    planes transform(size_t t) const { return d_spectra.view().rows(t * d_channels, d_channels); }
    // y = wᴴx in each bin. The first transform is shared with the window before, so it has its own.
    void join(planes first_weights, planes weights, planes out);

private:
    simd::long_tables d_tables;
    frame d_spectra, d_output;
    size_t d_channels = 0, d_transforms = 0;
};

} // namespace gr::nullsteer::kernel
