// Filtering by overlap-save, which costs less than a long filter's taps but waits for a block.
#pragma once

#include "kernel/base/long_spectra.h"

namespace gr::nullsteer::kernel {

// Filters a spectrum and takes it back to time.
class spectral_filter {
public:
    // Output t is centred on the transform's sample t + lead. The band that the symmetric taps keep
    // lies `shift` cycles per sample from the spectrum's centre, and comes out at 0 Hz.
    spectral_filter(const simd::long_tables& tables, const std::vector<float>& taps, size_t lead,
                    double shift, double gain);

    // `out` may be written to the end of a vector.
    void apply(planes spectrum, cfloat phase, planes out) const;

private:
    const simd::long_tables& d_tables;
    frame d_response, d_turns;
};

class block_filter {
public:
    explicit block_filter(const std::vector<float>& taps);
    block_filter(block_filter&&) = delete;

    // The outputs of one transform.
    size_t block() const { return d_block; }
    // As simd::filter, on every channel, for a whole number of blocks.
    void apply(planes in, planes out) const;

private:
    const simd::long_tables d_tables;
    const size_t d_block;
    const spectral_filter d_filter;
    const frame d_spectrum;
};

} // namespace gr::nullsteer::kernel
