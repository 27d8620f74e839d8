// Stage 3: what the user knows about the signal chooses it among the sources.
#pragma once

#include "kernel/sources/modes.h"
#include "kernel/sources/partition.h"

#include <string>

namespace gr::nullsteer::kernel {

struct first_estimate {
    cvector signature;
    cmatrix weights; // a column for each part, with unit gain on the signature
    size_t part = 0; // one in which the signal is strong
    int interferers = 0;
    bool is_separable = false; // the signal shows, and is independent of the rest
    double odds = 0;           // that it is the cue's source; 0 if the signal does not show
    std::string note{};
    std::vector<std::string> warnings{};
};

class cue {
public:
    virtual ~cue() = default;

    // Phases that make the signal's signature the same in every band, if it needs any.
    virtual cmatrix focus(const sub_bands&) const { return {}; }
    // It may change the covariances, and their modes with them.
    virtual first_estimate estimate(partition& window, eigenmodes& scene) const = 0;
    // The estimate that was used.
    virtual void remember(const first_estimate&) {}
};

} // namespace gr::nullsteer::kernel
