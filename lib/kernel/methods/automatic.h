#pragma once

#include "banded_array.h"
#include "d3ls.h"
#include "kernel/cues/extractor.h"

namespace gr::nullsteer::kernel {

// The extractor with the look direction as its cue, and D3LS on single snapshots where no
// covariance keeps up. See docs/auto.md.
class automatic : public method {
public:
    // With `default_bands` the window is always divided so, and D3LS is never tried.
    explicit automatic(const aim& aim, size_t default_bands = 0);

    size_t window() const override { return d_window; }
    size_t margin() const override { return d_extractor->margin(); }
    size_t history() const override { return d_span + margin(); }
    void process(planes in, planes out, surroundings around) override;
    verdict describe(planes in, const cmatrix& r) const override;

private:
    void start_afresh();
    void try_d3ls(planes span, planes out);

    const aim d_aim;
    const size_t d_fixed_bands;
    size_t d_span, d_window; // the snapshots behind the weights, and the latest of them
    banded_array d_array;
    std::optional<extractor> d_extractor;
    std::optional<d3ls> d_d3ls; // if it made the latest output
    frame d_trial;
    size_t d_seen = 0; // snapshots since the channels last changed
};

} // namespace gr::nullsteer::kernel
