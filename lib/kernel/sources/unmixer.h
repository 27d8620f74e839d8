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

    // Says whether they are new. If it `may_rest`, an answer whose outputs are as they were
    // stays. With `takes_all`, noise fills the places that no source does.
    bool update(planes samples, Index empty_modes, bool may_rest, bool takes_all);
    // Whether the mean that was taken from these samples is the carriers of AM stations.
    bool has_carriers_in_mean(planes without) const;
    // After a step of the channels' gains.
    void multiply(const cvector& gains);

    // Strongest first.
    const std::vector<unmixed_source>& sources() const { return d_sources; }
    bool shares_carrier() const { return d_shares_carrier; }
    // Whether some are mixtures, of sources that nothing tells apart.
    bool has_mixtures() const { return d_are_alike; }

private:
    bool analyse(planes samples, Index empty_modes, bool may_rest, bool takes_all);

    const size_t d_channels, d_told;
    component_finder d_finder;
    frame d_white, d_sidebands;
    cmatrix d_unmixing, d_correlations; // of its outputs, when it was found
    std::vector<unmixed_source> d_sources;
    bool d_are_alike = false, d_shares_carrier = false;
    int d_age = 0;
};

} // namespace gr::nullsteer::kernel
