#pragma once

#include "kernel/sources/noise_floor.h"
#include "method.h"

namespace gr::nullsteer::kernel {

// The plain beam, w = a/‖a‖²: the best there is against white noise, and no nulls.
class conventional : public method {
public:
    explicit conventional(const aim& aim)
        : d_steering(aim.array().steering(aim.azimuth_deg())),
          d_weights(d_steering / d_steering.squaredNorm()), d_mixer(mixer::of_weights(d_weights))
    {
    }

    size_t window() const override { return 4096; }
    void process(planes in, planes out, surroundings) override { d_mixer.apply(in, out); }

    verdict describe(planes in, const cmatrix& r) const override
    {
        const auto floor = short_stretch_floor(in);
        const int seen = floor ? count_interferers(r, in.count, d_steering, *floor) : 0;
        return {"conventional", "a fixed beam with no nulls", seen, d_weights, {}};
    }

private:
    cvector d_steering, d_weights;
    mixer d_mixer;
};

} // namespace gr::nullsteer::kernel
