// Learns what is always on, band by band, from the quiet between bursts, and whitens it.
#pragma once

#include "kernel/base/allowance.h"
#include "kernel/base/runs.h"
#include "kernel/cues/combiner.h"

namespace gr::nullsteer::kernel {

class background {
public:
    explicit background(size_t bands) : d_bank(bands) {}

    size_t margin() const { return d_bank.margin(); }
    // `white` gets noise of unit power. If the whole span holds one more source than before, that
    // is a long burst while `is_patient`. Says whether it is.
    bool whiten(planes in, surroundings around, bool is_patient, planes white);
    void forget() { d_known = {}; }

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

    std::vector<moments> statistics(const std::vector<run>& runs) const;
    static model model_of(const std::vector<moments>& bands);
    void apply(const model& which);
    std::vector<run> quietest_stretches() const;
    // Of the transforms as they were last whitened.
    std::vector<run> quiet_runs(double occupancy) const;
    cmatrix whitened_covariance(const std::vector<run>& runs) const;

    sub_bands d_bank;
    frame d_white; // the rows of each band in turn
    model d_known;
    allowance d_fresh_starts{1.0 / 16, 4}; // a scene that never settles is only followed
};

} // namespace gr::nullsteer::kernel
