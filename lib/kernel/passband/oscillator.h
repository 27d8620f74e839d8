#pragma once

#include "kernel/simd/decimation.h"

#include <cmath>

namespace gr::nullsteer::kernel {

// Multiplies sample t by exp(−j·2π·t·offset/rate). The phase is an integer in which 2⁶⁴ is one
// turn, so it is a function of t alone and gathers no rounding error.
class oscillator {
public:
    // The offset is at most half the rate, and `window` is the most samples in one call.
    oscillator(double offset_hz, double sample_rate_hz, size_t window) : d_turns(1, window)
    {
        // A double holds 53 of the 64 bits; the division's remainder gives the others.
        const double size = std::abs(offset_hz), quotient = size / sample_rate_hz;
        const double rest = std::fma(-quotient, sample_rate_hz, size) / sample_rate_hz;
        const double scaled = std::ldexp(quotient, 64), whole = std::floor(scaled);
        const uint64_t step = uint64_t(whole) + std::llround(scaled - whole + std::ldexp(rest, 64));
        d_step = offset_hz < 0 ? step : -step;
        for (size_t time = 0; time < window; ++time)
            d_turns.view().set(0, time, cfloat(at(time)));
    }

    void mix(planes in, uint64_t first_sample, planes out) const
    {
        simd::rotate(in, cfloat(at(first_sample)), d_turns.view(), out);
    }

    cdouble at(uint64_t time) const
    {
        return std::polar(1.0, 2 * M_PI * std::ldexp(double(d_step * time), -64));
    }

private:
    uint64_t d_step;
    frame d_turns;
};

} // namespace gr::nullsteer::kernel
