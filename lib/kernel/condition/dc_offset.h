// A receiver's DC offset is no wave, and must cost no null.
#pragma once

#include "steps.h"

namespace gr::nullsteer::kernel {

class dc_offset {
public:
    dc_offset() = default;
    // The channels' means, if they are more than what lives near 0 Hz leaves by chance.
    dc_offset(const band_samples& band, const dc_offset& last);

    bool is_present() const { return d_mean.size() > 0; }
    const cvector& mean() const { return d_mean; }
    void remove_from(const band_samples& band) const;

    // How much of the output's share of the mean is the signal's own carrier. The samples without
    // the mean have this covariance, and have given this output.
    cdouble carrier(const cvector& weights, const cvector& signature, const cmatrix& covariance,
                    const band_samples& output) const;

private:
    // The power that the offset is expected to have in the output.
    double leak(const cvector& weights, const cvector& signature, const cmatrix& covariance) const;

    cvector d_mean;
    cmatrix d_error; // its covariance, in one span
    double d_snapshots = 0;
};

// samples += amplitudes·dc
void add_dc(const band_samples& band, const cvector& amplitudes);

} // namespace gr::nullsteer::kernel
