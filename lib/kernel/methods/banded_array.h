#pragma once

#include "method.h"

namespace gr::nullsteer::kernel {

// The array across the band, seen through the channels that still work.
class banded_array {
public:
    // If not `wide`, the model at the centre frequency serves the whole band.
    banded_array(const aim& aim, bool wide);

    // Drops the channels that are at fault. Says if that is news.
    bool choose_channels(const std::vector<channel_fault>& faults);
    const std::vector<Index>& live() const { return d_live; }
    bool has_all_channels() const { return d_live.size() == d_centre.channels(); }

    moments reduced(moments data) const;
    cvector reduced(const cvector& all) const { return all(d_live); }
    // With rows of zeros for the channels that were dropped.
    cmatrix restored(const cmatrix& rows) const;

    const manifold& centre() const { return d_centre; }
    // Offsets are in cycles per sample.
    manifold at(double offset) const;

private:
    manifold d_centre;
    std::vector<manifold> d_edges; // the lower and the upper, if they are modelled
    std::vector<Index> d_live;
};

} // namespace gr::nullsteer::kernel
