#pragma once

#include <cstddef>
#include <vector>

namespace gr::nullsteer::kernel {

// Filters a real signal and reads it at any rate. Output k belongs to the time of input k·step.
class resampler {
public:
    // The edges are in cycles per input sample, and the step in input samples.
    resampler(double pass_edge, double stop_edge, double step);

    void set_step(double step) { d_step = step; }
    // Both add to `out`.
    void push(const float* samples, std::size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

private:
    void read(std::vector<float>& out);

    std::size_t d_reach, d_length;
    std::vector<float> d_taps; // a row for each phase, and for a whole sample
    std::vector<float> d_input;
    double d_step, d_next = 0; // counted from d_input[d_reach]
};

} // namespace gr::nullsteer::kernel
