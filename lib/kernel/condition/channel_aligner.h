#pragma once

#include "health.h"
#include "kernel/base/fractional_delay.h"
#include "kernel/base/windowing.h"

namespace gr::nullsteer::kernel {

// out[t] = in(t + delay) / gain on each channel.
class channel_aligner : public windowed {
public:
    explicit channel_aligner(size_t channels);

    // Changes nothing if the values are refused.
    void set_mismatch(const std::vector<double>& delays_samples, const std::vector<cfloat>& gains);

    size_t inputs() const override { return d_filters.size(); }
    size_t outputs() const override { return d_filters.size(); }
    // Keeping the margins costs a copy for each window, so long delays get long windows.
    size_t window() const override { return std::max<size_t>(4096, margin()); }
    size_t margin() const override { return std::max(d_reach.before, d_reach.after); }
    void process(planes in, planes out, surroundings around) override;

private:
    std::vector<fractional_delay> d_filters;
    surroundings d_reach{0, 0};
    input_monitor d_monitor;
};

} // namespace gr::nullsteer::kernel
