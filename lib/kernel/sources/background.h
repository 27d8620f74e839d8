// Learns what is always on, band by band, from the quiet between bursts, and whitens it.
#pragma once

#include "kernel/base/budget.h"
#include "kernel/base/runs.h"
#include "kernel/base/sub_bands.h"

namespace gr::nullsteer::kernel {

class background {
public:
    explicit background(size_t bands) : d_bank(bands) {}

    size_t margin() const { return d_bank.margin(); }
    // `white` gets noise of unit power. If the whole span holds one more source than before, that
    // is a long burst if `expects_long_bursts`.
    void whiten(planes in, surroundings around, bool expects_long_bursts, planes white);
    // A column for each band: the weights that take this direction out of the white samples.
    cmatrix weights_for(const cvector& direction) const;
    // The signature that has this direction at 0 Hz.
    cvector signature_of(const cvector& direction) const;

    double floor() const { return d_known.floor; }
    int sources() const { return d_known.sources; }
    // The share of the band that the noise fills.
    double occupancy() const { return d_known.occupancy; }

private:
    struct model {
        std::vector<cmatrix> whiteners;
        double floor = 0, occupancy = 1;
        int sources = 0, age = 0;
    };

    void learn(const std::vector<run>& quiet);
    void apply();
    std::vector<run> quietest_stretches() const;
    // Of the transforms as they were last whitened.
    std::vector<run> quiet_runs(double occupancy) const;
    cmatrix whitened_covariance(const std::vector<run>& runs) const;

    sub_bands d_bank;
    frame d_white; // the rows of each band in turn
    model d_known;
    budget d_fresh_starts{1.0 / 16, 4}; // a scene that never settles is only followed
};

} // namespace gr::nullsteer::kernel
