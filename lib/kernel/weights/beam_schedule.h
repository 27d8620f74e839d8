// Applies weights that come from elsewhere, each from its own sample on.
#pragma once

#include "beam.h"
#include "kernel/base/fractional_delay.h"
#include "kernel/condition/bad_samples.h"

#include <deque>

namespace gr::nullsteer::kernel {

// A beam, with what the pipeline did around it.
struct whole_weights {
    beam shape;
    std::vector<double> delays{}; // channel n is read so much later; empty if none is
    cdouble bias = 0;             // taken off the output

    // Whether y = wᴴx says it all.
    bool is_plain() const { return shape.margin() == 0 && delays.empty() && bias == 0.0; }
    void validate(size_t channels) const;
};

class beam_schedule : public windowed {
public:
    explicit beam_schedule(const whole_weights& first);

    // The position counts from the first sample that it was given, and never goes back.
    void add(uint64_t position, const whole_weights& weights);

    size_t inputs() const override { return d_channels; }
    size_t outputs() const override { return 1; }
    size_t window() const override { return std::max<size_t>(2048, d_margin); }
    size_t margin() const override { return d_margin; }

private:
    struct entry {
        uint64_t position;
        whole_weights weights;
        std::vector<fractional_delay> filters;
    };

    void process(planes in, planes out, surroundings around) override;
    void apply(const entry& now, planes in, surroundings around, planes out);

    const size_t d_channels;
    std::deque<entry> d_entries;
    size_t d_margin = 0;
    uint64_t d_position = 0;
    scrubber d_scrubber;
    frame d_aligned;
    beam_applier d_applier;
};

} // namespace gr::nullsteer::kernel
