#pragma once

#include "bad_samples.h"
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
    size_t margin() const override { return d_reach; }

private:
    void process(planes in, planes out, surroundings around) override;

    std::vector<fractional_delay> d_filters;
    size_t d_reach = 0;
    scrubber d_scrubber;
};

} // namespace gr::nullsteer::kernel
