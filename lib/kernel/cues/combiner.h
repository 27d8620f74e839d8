// What the cues that need no array share: windows, bad samples and reports. See docs/cues.md.
#pragma once

#include "kernel/beamformer.h"

namespace gr::nullsteer::kernel {

// The snapshots behind one window's weights. The output is due for the last `fresh` of them.
struct span {
    planes samples;
    surroundings around;
    size_t fresh;

    size_t past() const { return samples.count - fresh; }
};

class blind_combiner : public windowed {
public:
    size_t inputs() const override { return d_inputs; }
    size_t outputs() const override { return 1; }
    size_t window() const override { return d_pace.window; }
    size_t history() const override { return d_pace.span + margin(); }
    void process(planes in, planes out, surroundings around) override;

    // After a retune, nothing that was learned holds.
    virtual void forget() = 0;
    // The status that the latest window completed, once.
    std::optional<status> take_status() { return std::exchange(d_status, std::nullopt); }

protected:
    // The first `channels` inputs are the antennas; `copies` − 1 further sets of them follow.
    blind_combiner(long long channels, double sample_rate_hz, size_t copies = 1);

    virtual verdict combine(const span& in, planes out) = 0;

    const size_t d_channels;
    const pace d_pace;
    channel_monitor d_channel_monitor;

private:
    const size_t d_inputs;
    input_monitor d_monitor;
    uint64_t d_position = 0, d_heard_from = 0; // the end of the last silence
    std::optional<status> d_status;
};

// A matrix whose rows are orthogonal and turn this covariance into the identity. Modes that hold
// nothing but rounding errors get a row of zeros.
cmatrix whitener_of(const cmatrix& covariance);
// A few steps of the power method, from `start` if that is not empty.
cvector principal(const cmatrix& covariance, cvector start, int steps);

} // namespace gr::nullsteer::kernel
