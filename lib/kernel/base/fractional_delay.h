#pragma once

#include "windowing.h"

namespace gr::nullsteer::kernel {

constexpr std::ptrdiff_t longest_delay = 1 << 20;

// out[t] = gain·in(t + delay), by a Kaiser-windowed sinc. The error is under −70 dB up to
// 1.4/half_length cycles per sample short of the band's edge.
class fractional_delay {
public:
    fractional_delay() = default;
    fractional_delay(double delay_samples, std::ptrdiff_t half_length, cfloat gain = 1);

    // The first and the last sample that it reads, from the output's time.
    std::ptrdiff_t first() const { return d_first; }
    std::ptrdiff_t last() const { return d_first + std::ptrdiff_t(d_taps.size()) - 1; }
    // For one channel.
    void apply(planes in, planes out) const;

private:
    std::ptrdiff_t d_first = 0;
    std::vector<float> d_taps{1.0f};
    cfloat d_gain = 1;
};

// One filter for each channel. A snapshot that lacks one channel would let a jammer straight
// through the null, so it is zero.
void delay_channels(const std::vector<fractional_delay>& filters, planes in, surroundings around,
                    planes out);

} // namespace gr::nullsteer::kernel
