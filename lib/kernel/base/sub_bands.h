#pragma once

#include "algebra.h"
#include "kernel/simd/simd.h"
#include "windowing.h"

namespace gr::nullsteer::kernel {

// Splits a window into bands, weighs each on its own, and joins them again.
class sub_bands {
public:
    // Overlapping transforms share some of their information.
    static constexpr double independent_share = 0.8;

    using windows = simd::spectral_tables::windows;

    explicit sub_bands(size_t bands, windows kind = windows::sine);

    size_t count() const { return d_tables.window.size(); }
    size_t margin() const { return count(); }
    // In cycles per sample. Bands are numbered from the lowest frequency up.
    double centre(size_t band) const { return double(band) / count() - 0.5; }

    void split(planes in, surroundings around);
    // Transform t is centred on sample t·count()/2.
    planes band(size_t band) const { return d_spectra.view().rows(band * d_channels, d_channels); }
    // The same transforms of several bands.
    std::vector<planes> pieces(size_t first_band, size_t bands, size_t start, size_t length) const;
    // The first and the end of the transforms that stay inside the stream. Its ends fill every
    // band.
    std::pair<size_t, size_t> whole() const { return {d_first_whole, d_first_whole + d_whole}; }
    moments statistics(size_t band) const;
    void weigh(size_t band, const cvector& weights);
    planes output(size_t band) const { return d_output.view().rows(band, 1); }
    void join(planes out) const { join(d_output.view(), out); }
    // From other spectra, with the rows of each band in turn.
    void join(planes spectra, planes out) const;

    // Splits, weighs and joins within the cache, and keeps no spectra. Each band's column holds the
    // weights of each output in turn. If one more set follows, this returns its power in each band.
    rvector filter(const cmatrix& weights, planes in, planes out) const;

private:
    size_t joined_at_once() const;

    simd::spectral_tables d_tables;
    frame d_spectra, d_output;
    size_t d_channels = 0, d_first_whole = 0, d_whole = 0;
};

} // namespace gr::nullsteer::kernel
