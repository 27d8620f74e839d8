// Sudden changes of the receiver. What was heard before one says nothing about the weights after
// it.
#pragma once

#include "kernel/base/algebra.h"

#include <deque>
#include <optional>

namespace gr::nullsteer::kernel {

// For the eigenvalues of a covariance that was whitened by an earlier one. A change of the
// receiver's gain raises or lowers every direction alike, which no transmitter does.
bool is_gain_step(const Eigen::ArrayXd& changes);

// The antennas in one band, and what a DC offset of 1 is there. That has no rows if it is nothing.
struct band_samples {
    planes samples, dc;

    band_samples during(std::ptrdiff_t start, size_t length) const
    {
        return {samples.during(start, length), dc.channels ? dc.during(start, length) : dc};
    }
};

// From this sample on, each channel has been multiplied by its gain.
struct step {
    uint64_t position;
    cvector gains;
};

// Keeps the covariances of a stream's recent stretches.
class step_finder {
public:
    // With `is_thorough` a stretch counts whole, and otherwise only by its end.
    step_finder(size_t window, size_t span, size_t channels, bool is_thorough);

    // The steps that these new samples show, which may lie a little before them.
    std::vector<step> examine(const std::vector<band_samples>& bands, uint64_t position);
    // The end of the last stretch before `present` that outweighs all of it in some direction.
    uint64_t end_of_loud_past(interval present) const;
    // The samples before the new ones that examine() may read.
    size_t history() const { return 6 * d_length; }
    void forget() { d_stretches.clear(); }

private:
    struct stretch {
        interval when;
        std::vector<cmatrix> covariances; // in each band
        double change = 0;                // from the stretch before
    };

    double sampling_error() const;
    double usual_change() const;
    // `samples` begin at `position`.
    std::optional<step> step_to(const stretch& now, planes samples, uint64_t position) const;

    size_t d_length, d_probe, d_most;
    std::deque<stretch> d_stretches;
};

} // namespace gr::nullsteer::kernel
