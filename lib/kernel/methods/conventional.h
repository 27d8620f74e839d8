#pragma once

#include "kernel/sources/modes.h"
#include "method.h"

namespace gr::nullsteer::kernel {

// The plain beam, w = a/‖a‖²: the best there is against white noise, and no nulls.
class conventional : public cue {
public:
    explicit conventional(const aim& aim)
        : cue(4096), d_steering(aim.array().steering(aim.azimuth_deg())),
          d_weights(d_steering / d_steering.squaredNorm()), d_mixer(mixer::of_weights(d_weights))
    {
        needs.least_snapshots = 0;
    }

    estimate process(const span& in, planes out) override
    {
        d_mixer.apply(in.samples, out);
        if (!in.is_inspected)
            return {};
        return {{{d_weights, d_steering}},
                "conventional",
                "a fixed beam with no nulls",
                count_interferers(in.samples, in.covariance, d_steering)};
    }

private:
    cvector d_steering, d_weights;
    mixer d_mixer;
};

} // namespace gr::nullsteer::kernel
