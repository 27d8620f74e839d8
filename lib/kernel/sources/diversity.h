// Maximal-ratio combining of channels whose noise is white, following the signal as it fades.
#pragma once

#include "independence.h"
#include "kernel/weights/beam.h"

namespace gr::nullsteer::kernel {

class diversity_combiner {
public:
    struct outcome {
        beam last; // its weights have unit length
        bool is_fading = false;
        double level = 0;  // the power of the strongest mode at any one time
        double second = 0; // and of the next
    };

    explicit diversity_combiner(const window_sizes& stream) : d_refiner(2, stream.relative_duration)
    {
    }

    // `whitener` brings the noise to unit power on every row. `out` is for the last of the samples.
    // If it `may_leak`, its nulls are refined even where no second source shows.
    outcome combine(planes samples, const cmatrix& whitener, planes out, bool may_leak = false);

private:
    partitioner d_partitioner{1};
    refiner d_refiner;
    frame d_white, d_output;
    cvector d_signature; // when the signal last showed
};

} // namespace gr::nullsteer::kernel
