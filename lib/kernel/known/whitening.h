// Brings every source in a waveform's band down to the noise, so that no jammer hides the waveform.
#pragma once

#include "kernel/base/sub_bands.h"
#include "waveform.h"

namespace gr::nullsteer::kernel {

// It whitens each narrow band, against echoes and carriers, and then each short stretch, against
// pulses and other packets. Only the waveform's band comes out, centred and decimated.
class search_whitener {
public:
    static constexpr size_t bands = 256;

    explicit search_whitener(const known_waveform& waveform);

    size_t decimation() const { return bands / d_synthesis.count(); }
    size_t length_for(size_t count) const { return (count + decimation() - 1) / decimation(); }
    // Each channel of `out` has a power of 1.
    void whiten(planes in, planes out);
    // The same band of one channel, as it is.
    void select(planes in, planes out);

private:
    size_t kept_band(size_t n) const { return (d_first + n) % bands; }

    sub_bands d_analysis{bands}, d_synthesis;
    size_t d_first;
    frame d_spectra, d_joined;
};

} // namespace gr::nullsteer::kernel
