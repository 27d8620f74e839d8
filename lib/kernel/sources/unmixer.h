// Every source of a flat passband at once, each with one set of weights.
#pragma once

#include "components.h"
#include "source.h"

namespace gr::nullsteer::kernel {

struct unmixed_source : source {
    cvector weights; // for an output of unit power
};

class unmixer {
public:
    // If it is `told` of any, it gives no more sources than that.
    unmixer(size_t channels, size_t told) : d_channels(channels), d_told(told) {}

    // Says whether they are new. If it `may_rest`, an answer whose outputs are still uncorrelated
    // stays. With `takes_all`, noise fills the places that no source does.
    bool update(planes samples, Index empty_modes, bool may_rest, bool takes_all);
    // After a step of the channels' gains.
    void multiply(const cvector& gains);

    // Strongest first.
    const std::vector<unmixed_source>& sources() const { return d_sources; }
    // Whether some are mixtures, of sources that nothing tells apart.
    bool has_mixtures() const { return d_are_alike; }

private:
    const size_t d_channels, d_told;
    component_finder d_finder;
    frame d_white;
    cmatrix d_unmixing;
    std::vector<unmixed_source> d_sources;
    bool d_are_alike = false;
    int d_age = 0;
};

} // namespace gr::nullsteer::kernel
