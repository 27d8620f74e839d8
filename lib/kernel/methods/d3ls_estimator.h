#pragma once

#include "d3ls.h"
#include "kernel/base/windowing.h"
#include "kernel/condition/health.h"

namespace gr::nullsteer::kernel {

// Snapshots in, their D3LS weights out.
class d3ls_estimator : public windowed {
public:
    explicit d3ls_estimator(const aim& aim);

    // Changes nothing if the new aim is refused.
    void retarget(const aim& aim);
    const aim& target() const { return d_aim; }

    size_t inputs() const override { return d_channels; }
    size_t outputs() const override { return d_channels; }
    size_t window() const override { return d_method->window(); }
    void process(planes in, planes out, surroundings around) override;

private:
    aim d_aim;
    size_t d_channels;
    std::optional<d3ls> d_method;
    input_monitor d_monitor;
    frame d_signal;
};

} // namespace gr::nullsteer::kernel
