// Moments in which the receiver does not deliver the scene.
#pragma once

#include "kernel/base/algebra.h"
#include "kernel/base/warning.h"

namespace gr::nullsteer::kernel {

class upset_finder {
public:
    // `block` follows `position` samples, and `ahead` more may be read after it. A huge impulse is
    // zeroed. Stuck values and overloads are added to `upsets`.
    void examine(planes block, size_t ahead, double energy, uint64_t position,
                 std::vector<interval>& upsets);
    // Of the latest upset.
    uint64_t end() const { return std::max(d_stuck_until, d_overloaded_until); }
    // With the covariance of samples that are in order.
    void note_usual(const cmatrix& covariance);
    // About the samples since the last call.
    warning_list take_warnings();

private:
    void find_stuck(planes seen, size_t count, uint64_t position, std::vector<interval>& upsets);
    bool is_overloaded(planes tile, double energy) const;
    bool blank_impulse(planes seen, size_t count, double energy) const;

    double d_usual_power = 0;   // of all channels together
    double d_recent_energy = 0; // of about the last window, impulses and all
    uint64_t d_stuck_until = 0, d_overloaded_until = 0;
    bool d_has_noise = false, d_was_stuck = false, d_was_overloaded = false, d_had_impulse = false;
};

} // namespace gr::nullsteer::kernel
