#pragma once

#include "banded_array.h"
#include "d3ls.h"
#include "kernel/cues/extractor.h"

namespace gr::nullsteer::kernel {

// The extractor with the look direction as its cue, and D3LS on single snapshots where no
// covariance keeps up. See docs/auto.md.
class automatic : public cue {
public:
    // With `default_bands` the window is always divided so, and D3LS is never tried.
    explicit automatic(const aim& aim, size_t default_bands = 0);

    estimate process(const span& in, planes out) override;

private:
    void start_afresh();
    std::optional<estimate> try_d3ls(const span& in, planes out);

    const aim d_aim;
    const size_t d_fixed_bands;
    banded_array d_array;
    std::optional<extractor> d_extractor;
    frame d_trial;
};

} // namespace gr::nullsteer::kernel
