#pragma once

#include "../robust/canceller.h"
#include "../robust/cutter.h"
#include "../robust/deskewer.h"
#include "../robust/glide.h"
#include "banded_array.h"
#include "d3ls.h"

namespace gr::nullsteer::kernel {

// Cuts each window in the way that is expected to leave least noise and interference: not at all,
// by time, by the jammers' state, by band, or into single snapshots for D3LS. See docs/auto.md.
class automatic : public method {
public:
    explicit automatic(const aim& aim);

    size_t window() const override { return d_window; }
    size_t margin() const override { return d_cutter.margin() + deskewer::reach; }
    void process(planes in, planes out, surroundings around) override;
    verdict describe(planes in, const cmatrix& r) const override;

private:
    // Weights for each part of a cut, and means over the parts.
    struct plan {
        partition parts;
        std::vector<cvector> weights;
        double residual = 0, floor = 0;
        survey typical;  // of the part with the median number of interferers
        solution solved; // of the whole, or of the middle part
        glide gliding{};

        bool is_ideal() const;
    };

    // Says whether the cuts were reviewed and none came near the ideal.
    bool clean(planes in, planes out, surroundings around);
    bool clean_aligned(planes in, planes out, surroundings around);
    plan plan_whole(size_t samples);
    // With `most` under the number of parts, only that many are solved, as a trial.
    plan plan_parts(partition parts, const plan& whole, size_t most = SIZE_MAX);
    plan review(plan whole);
    double oversampling(const plan& whole);
    bool lacks_speed(planes in, const cell& latest) const;
    void try_d3ls(planes in, planes out);

    const size_t d_window;
    banded_array d_array;
    deskewer d_deskewer;
    cutter d_cutter;
    cell d_memory;
    cvector d_known_signature;
    double d_oversampling = 1;
    int d_windows_to_review = 0;
    double d_reviewed_residual = 0;
    plan d_plan;
    std::optional<d3ls> d_d3ls; // if it made the latest output
    frame d_trial;
};

} // namespace gr::nullsteer::kernel
