// What correlating needs: plain Fourier transforms, a carrier, and the place of a peak.
#pragma once

#include "algebra.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {

using power_row = Eigen::ArrayXf;

// It has no window, and reads size() samples of each row.
class plain_transform {
public:
    explicit plain_transform(size_t least_size);

    size_t size() const { return d_tables.window.size(); }
    // Bin k's frequency, in cycles per sample from −½ up to ½.
    double cycles(double bin) const { return std::remainder(bin / size(), 1.0); }
    // Scaled by 1/√size(). That of a row which is shorter is of the row and zeros.
    void forward(planes in, planes spectrum) const;
    // power += |DFT(a·b*)|². For two spectra, that is the squared correlation of b with a.
    void add_power(planes a, planes b, power_row& power) const
    {
        simd::add_product_power(d_tables, a, b, power.data());
    }
    // |DFT|² of a row of any length up to size().
    power_row power_of(planes row) const;

private:
    simd::long_tables d_tables;
};

// row[t] = exp(j·2π·cycles·(t − the row's middle))
void fill_carrier(planes row, double cycles);

// Where a parabola through a bin of a spectrum and its two neighbours is highest, in bins.
double peak_near(const power_row& power, Index bin);

} // namespace gr::nullsteer::kernel
