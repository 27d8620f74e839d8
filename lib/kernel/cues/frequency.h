#pragma once

#include "kernel/sources/diversity.h"

namespace gr::nullsteer::kernel {

// The signal lives in a passband, and the interference also shows beside it. The inputs are the
// passband's channels, and then those of each of up to two bands beside it.
class frequency_cue : public blind_combiner {
public:
    frequency_cue(long long channels, double sample_rate_hz, size_t sides);

    void forget() override { d_diversity.forget(); }

private:
    verdict combine(const span& in, planes out) override;

    diversity_combiner d_diversity;
};

} // namespace gr::nullsteer::kernel
