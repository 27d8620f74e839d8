// Independent component analysis by maximum likelihood. Sources differ in their distributions,
// their pauses or their spectra, and Newton's method uses all three, pair by pair.
#pragma once

#include "kernel/base/budget.h"
#include "kernel/base/sub_bands.h"

namespace gr::nullsteer::kernel {

struct components {
    cmatrix unmixing; // a row for each, with an output of unit power
    rvector information;
    // Whether it is alike to another, so that any mixture of the two would do as well.
    std::vector<bool> is_ambiguous;
    std::vector<cmatrix> bands; // covariances of the white input
    bool is_finished = true;    // or else it is to go on in the next window
};

// The nearest matrix whose rows are orthonormal.
cmatrix orthogonalised(const cmatrix& rows);

class component_finder {
public:
    static constexpr size_t most_snapshots = 32768;

    component_finder();

    // `white` has the identity for its covariance, and `margin()` samples on each side.
    components find(planes white, cmatrix unmixing);
    size_t margin() const { return d_bank.margin(); }

private:
    cmatrix better_start(planes white, const cmatrix& unmixing);

    sub_bands d_bank{32};
    budget d_steps; // each costs the snapshots that it passes over
    frame d_outputs, d_pair;
};

} // namespace gr::nullsteer::kernel
