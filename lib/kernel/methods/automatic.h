#pragma once

#include "../robust/deskewer.h"
#include "d3ls.h"
#include "planner.h"

namespace gr::nullsteer::kernel {

// The planner's weights, with two remedies for when they fall short: aligning skewed channels, and
// D3LS on single snapshots. See docs/auto.md.
class automatic : public method {
public:
    explicit automatic(const aim& aim);

    size_t window() const override { return d_window; }
    size_t margin() const override { return d_planner.margin() + deskewer::reach; }
    void process(planes in, planes out, surroundings around) override;
    verdict describe(planes in, const cmatrix& r) const override;

private:
    // Both say whether a review of the cuts found none near the ideal.
    bool clean_aligned(planes in, planes out, surroundings around);
    bool clean(planes in, planes out, surroundings around);
    bool lacks_speed(planes in);
    void try_d3ls(planes in, planes out);

    const size_t d_window;
    deskewer d_deskewer;
    planner d_planner;
    std::optional<d3ls> d_d3ls; // if it made the latest output
    frame d_trial;
};

} // namespace gr::nullsteer::kernel
