#pragma once

#include "combiner.h"
#include "kernel/sources/components.h"
#include "kernel/sources/signature_tracks.h"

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
    verdict combine(const span& in, planes out) override;
    void find_sources(planes samples);

    const size_t d_told;
    component_finder d_finder;
    frame d_samples, d_white;
    cmatrix d_unmixing;
    std::vector<separated_source> d_sources; // strongest first
    cmatrix d_signature_error;
    bool d_are_alike = false;
    int d_age = 0;
    signature_tracks d_tracks; // one for each output that is taken
};

} // namespace gr::nullsteer::kernel
