// Learns what is always on, band by band, from the quiet between bursts, and whitens it.
#pragma once

#include "kernel/base/budget.h"
#include "kernel/base/runs.h"
#include "kernel/base/sub_bands.h"
#include "pulses.h"

namespace gr::nullsteer::kernel {

class quiet_air {
public:
    quiet_air(size_t bands, double sample_rate_hz);

    size_t margin() const { return d_bank.margin(); }
    // `white` gets noise of unit power. If the whole span holds one more source than before, that
    // is a long burst if `expects_long_bursts`. The samples in `fresh` follow those of the last
    // call.
    void whiten(planes in, surroundings around, run fresh, bool expects_long_bursts, planes white);
    // A column for each band: the weights that take this direction out of the white samples.
    cmatrix weights_for(const cvector& direction) const;
    // The signature that has this direction at 0 Hz.
    cvector signature_of(const cvector& direction) const;

    double floor() const { return d_known.floor; }
    int sources() const { return d_known.sources; }
    bool has_pulses() const { return !d_jammer.empty(); }
    // The share of the band that the noise fills.
    double occupancy() const { return d_known.occupancy; }

private:
    struct model {
        std::vector<cmatrix> whiteners;
        double floor = 0, occupancy = 1;
        int sources = 0, age = 0;
    };

    void learn(const std::vector<run>& quiet);
    void apply(const std::vector<cmatrix>& whiteners);
    void null_pulses(run fresh, bool is_burst);
    void deepen_nulls();
    std::vector<moments> moments_during(const std::vector<run>& runs) const;
    std::vector<run> quietest_stretches() const;
    // Of the transforms as they were last whitened.
    std::vector<run> quiet_runs(double occupancy);
    cmatrix whitened_covariance(const std::vector<run>& runs) const;

    sub_bands d_bank;
    frame d_white;           // the rows of each band in turn
    Eigen::ArrayXf d_levels; // of the whole transforms, as pulse_train takes them
    model d_known;
    pulse_train d_train;
    std::vector<cmatrix> d_jammer; // as pulsing_jammer gives it
    const double d_longest_rest;   // and so many transforms later, it is forgotten
    double d_rested = 0;
    std::vector<cmatrix> d_whiteners;   // of what is known, and of that jammer
    budget d_fresh_starts{1.0 / 16, 4}; // a scene that never settles is only followed
    // For each longest rest. Bursts that keep time are no jammer in the next window either.
    budget d_pulse_trials{12, 4};
};

} // namespace gr::nullsteer::kernel
