#pragma once

#include "combiner.h"
#include "components.h"

namespace gr::nullsteer::kernel {

// One output for each source. A source keeps its output by its signature, and comes out at the
// level that it has on an average antenna. Outputs that no source has taken yet are silent.
class separator : public blind_combiner {
public:
    // With 0 sources they are counted, and there are as many outputs as channels.
    separator(long long channels, long long sources, double sample_rate_hz);

    size_t outputs() const override { return d_told ? d_told : d_channels; }
    void forget() override;

private:
    struct source {
        cvector signature, weights;
    };

    verdict combine(const span& in, planes out) override;
    void find_sources(planes samples);
    // For each source, its output.
    std::vector<size_t> assign(const std::vector<source>& sources);

    const size_t d_told;
    component_finder d_finder;
    frame d_samples, d_white;
    cmatrix d_unmixing;
    std::vector<source> d_sources; // strongest first, with signatures at their own levels
    bool d_are_alike = false;
    int d_age = 0;
    std::vector<cvector> d_signatures; // of each output that is taken
};

} // namespace gr::nullsteer::kernel
