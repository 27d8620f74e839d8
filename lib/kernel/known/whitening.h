// Brings every source in a waveform's band down to the noise, so that no jammer hides the waveform.
#pragma once

#include "waveform.h"

namespace gr::nullsteer::kernel {

// It whitens each narrow band, against echoes and carriers, and then each short stretch, against
// pulses and other packets. Only the waveform's band comes out, centred and decimated.
class search_whitener {
public:
    explicit search_whitener(const known_waveform& waveform);

    size_t decimation() const { return d_analysis.window.size() / d_synthesis.window.size(); }
    size_t length_for(size_t count) const { return (count + decimation() - 1) / decimation(); }
    // The frequency that comes out at 0, in cycles per sample of the input.
    double centre() const;
    // Each channel of `out` has a power of 1.
    void whiten(planes in, planes out);
    // The same band, as it is.
    void select(planes in, planes out);

private:
    // Into d_bands, and from there into d_joined.
    void split(planes in);
    void join();
    // Its bins of one transform after another.
    planes band(size_t number) const;

    simd::long_tables d_analysis, d_synthesis;
    size_t d_first_band, d_transforms = 0;
    frame d_bands, d_joined;
};

} // namespace gr::nullsteer::kernel
