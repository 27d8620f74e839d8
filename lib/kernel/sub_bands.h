#pragma once

#include "algebra.h"
#include "simd/simd.h"
#include "windowing.h"

namespace gr::nullsteer::kernel {

// Splits a window into bands, weighs each on its own, and joins them again.
class sub_bands {
public:
    explicit sub_bands(size_t bands);

    size_t count() const { return d_tables.window.size(); }
    size_t margin() const { return count(); }
    // In cycles per sample. Bands are numbered from the lowest frequency up.
    double centre(size_t band) const { return double(band) / count() - 0.5; }

    void split(planes in, surroundings around);
    // Transforms that reach beyond the stream's ends are left out: the cut fills every band.
    cell statistics(size_t band) const;
    void weigh(size_t band, const cvector& weights);
    void join(planes out);

private:
    size_t bin(size_t band) const { return (band + count() / 2) % count(); }

    simd::spectral_tables d_tables;
    frame d_spectra, d_output;
    size_t d_channels = 0, d_first_whole = 0, d_whole = 0;
};

} // namespace gr::nullsteer::kernel
