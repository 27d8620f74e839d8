// New weights must give the signal the gain and the phase that the last ones did.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// The shares of a correction that are passed on to the next weights. With less than 1, the output
// drifts back to the cue's own level, or to its own phase.
struct persistence {
    double gain, phase;
};

constexpr double slow_drift = 0.98;

// The factor for the new output. `step` is the last output's gain on the signal, over the new one's
// before any factor; and `last` is the last output's own factor.
inline cdouble continuing_factor(cdouble last, cdouble step, persistence kept)
{
    constexpr double largest_step = 0.7; // beyond it, this is another signal
    step /= last;
    const cdouble turn = std::polar(1.0, std::arg(step));
    const bool is_same = std::abs(step - (kept.phase < 1 ? 1 : turn)) < largest_step;
    if (!is_same && kept.phase < 1)
        return 1;
    const double gain =
        is_same && kept.gain > 0 ? std::pow(std::abs(last), kept.gain) * std::abs(step) : 1;
    return turn * std::polar(gain, kept.phase * std::arg(last));
}

} // namespace gr::nullsteer::kernel
