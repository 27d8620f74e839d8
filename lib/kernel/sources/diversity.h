// Maximal-ratio combining of channels whose noise is white, following the signal as it fades.
#pragma once

#include "independence.h"
#include "kernel/cues/combiner.h"

namespace gr::nullsteer::kernel {

class diversity_combiner {
public:
    struct outcome {
        bool is_fading = false;
        double level = 0;  // the power of the strongest mode at any one time
        double second = 0; // and of the next
    };

    explicit diversity_combiner(const pace& stream) : d_refiner(2, stream.leisure) {}

    // `whitener` brings the noise to unit power on every row. The weights have about unit length.
    outcome combine(const span& in, const cmatrix& whitener, planes out);
    void forget() { d_last_weights.resize(0); }

private:
    cdouble continuing_gain(planes fresh, planes output);

    partitioner d_partitioner{1};
    refiner d_refiner;
    frame d_white, d_output, d_pair;
    cvector d_last_weights;
    double d_gain = 1;
};

} // namespace gr::nullsteer::kernel
