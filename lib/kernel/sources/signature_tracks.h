// Each separated source's signature, from one window to the next.
#pragma once

#include "kernel/base/algebra.h"

#include <vector>

namespace gr::nullsteer::kernel {

// The weights give an output of unit power, and the signature is measured as E[x·y*].
struct separated_source {
    separated_source(cvector signature, cvector weights, const eigensystem& error);

    cvector signature, weights;
    double power; // over all antennas, without what the signature's error adds
};

// Over K snapshots of covariance R, a measured signature has an error of covariance R/K. For a
// source far under a jammer that is larger than the signature, but it lies along the jammer's. So
// signatures are compared and updated with each mode weighed by its error, as a Kalman filter does.
class signature_tracks {
public:
    // Gives each source its track, of which there are at most `most`, and updates that.
    std::vector<size_t> follow(const std::vector<separated_source>& sources, const cmatrix& error,
                               size_t most);
    // After a step of the channels' gains.
    void multiply(const cvector& gains);
    // Each has the length √N, and the phase of channel 0.
    const std::vector<cvector>& signatures() const { return d_signatures; }

private:
    std::vector<size_t> assign(rmatrix overlaps, size_t most) const;

    std::vector<cvector> d_signatures;
};

} // namespace gr::nullsteer::kernel
