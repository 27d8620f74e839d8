#pragma once

#include "kernel/base/manifold.h"
#include "kernel/base/sub_bands.h"
#include "kernel/base/warning.h"
#include "kernel/sources/signature.h"
#include "kernel/weights/partition.h"

#include <functional>

namespace gr::nullsteer::kernel {

struct chosen_source : first_estimate {
    double odds = 0; // that it comes from the look direction; 0 if the signal does not show
    std::string note{};
    warning_list warnings{};
};

// The signal is the source whose signature is likeliest to come from the look direction.
class direction_cue {
public:
    // `array_at` takes an offset from the centre frequency, in cycles per sample.
    direction_cue(std::function<manifold(double)> array_at, double look_deg, double tolerance_deg);

    // Phases that make the signal's signature the same in every band, if it needs any.
    cmatrix focus(const sub_bands& bank) const;
    // It may change the covariances, and their modes with them.
    chosen_source choose(partition& window, eigenmodes& scene) const;
    void remember(const chosen_source& used);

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
    chosen_source choose_mode(const eigenmodes& scene) const;
    bool is_remembered(const eigenmodes& scene, const candidate& source) const;
    chosen_source follow(const eigenmodes& scene, const candidate& source) const;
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
