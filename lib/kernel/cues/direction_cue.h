#pragma once

#include "kernel/base/manifold.h"
#include "kernel/sources/signature.h"

#include <functional>

namespace gr::nullsteer::kernel {

// The signal is the source whose signature is likeliest to come from the look direction.
class direction_cue : public cue {
public:
    // `array_at` takes an offset from the centre frequency, in cycles per sample.
    direction_cue(std::function<manifold(double)> array_at, double look_deg, double tolerance_deg);

    cmatrix focus(const sub_bands& bank) const override;
    first_estimate estimate(partition& window, eigenmodes& scene) const override;
    void remember(const first_estimate& used) override;

private:
    struct candidate {
        mode_index where;
        double odds = 0;     // that it comes from the look direction, and not from anywhere
        double anywhere = 0; // that it is a wave that the model knows, against chance
        Index likeliest = 0; // the azimuth, given the look direction
        Index best_fit = 0;  // and by the data alone
    };

    candidate weigh(const eigenmodes& scene, mode_index where) const;
    std::vector<candidate> candidates(const eigenmodes& scene) const;
    first_estimate choose_source(const eigenmodes& scene) const;
    bool is_remembered(const eigenmodes& scene, const candidate& source) const;
    first_estimate follow(const eigenmodes& scene, const candidate& source) const;
    double degrees_off(Index azimuth) const;

    const std::function<manifold(double)> d_array_at;
    const manifold d_array;
    const double d_look_deg, d_tolerance_deg;
    cmatrix d_units; // steering vectors all round, from the look direction on
    rvector d_prior;
    cvector d_remembered; // the signature when the signal last showed
    double d_remembered_odds = 0, d_length;
};

} // namespace gr::nullsteer::kernel
