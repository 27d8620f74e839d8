#pragma once

#include "../robust/canceller.h"
#include "covariance_method.h"

namespace gr::nullsteer::kernel {

// MVDR that takes the signal's signature from the data and knows an echo when it sees one.
template <size_t DefaultBands>
class robust : public covariance_method {
public:
    explicit robust(const aim& aim)
        : covariance_method(aim, "the signal is found in the data and kept", DefaultBands)
    {
        d_array.surveyor_at(0);
    }

private:
    cvector weights_for(const cell& data, double offset) override
    {
        const bool is_whole_band = margin() == 0;
        const survey scene = d_array.surveyor_at(offset).examine(data, {}, is_whole_band);
        // One band has too few dimensions to show how good the model is, so it remembers the
        // others.
        constexpr double memory_bands = 16;
        d_variance = std::max(scene.error.variance(), d_variance * (1 - 1 / memory_bands));
        return cancel_interference(scene, {is_whole_band ? 0 : d_variance}).weights;
    }

    double d_variance = 0;
};

} // namespace gr::nullsteer::kernel
