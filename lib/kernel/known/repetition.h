// Finds a code that repeats without pause, even where no one period of it stands out.
#pragma once

#include "correlator.h"
#include "matcher.h"

namespace gr::nullsteer::kernel {

struct repeating_code {
    const matcher& judge;
    double period;  // in samples of `white`
    double spacing; // as for the correlator
    size_t live;

    // Its periods in order, with their gains on one beam; or none. `powers` are the coherent
    // correlations of `white` at these offsets.
    std::vector<occurrence> find(planes white, const std::vector<power_row>& powers,
                                 const std::vector<double>& offsets) const;

private:
    struct folded_peak {
        double time = 0, height = 0; // over what chance reaches
    };

    folded_peak fold(const power_row& power) const;
};

} // namespace gr::nullsteer::kernel
