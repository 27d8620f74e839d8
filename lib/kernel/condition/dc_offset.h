// A receiver's DC offset is no wave, and must cost no null.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

struct dc_offset {
    dc_offset() = default;
    // The channels' means, if they are more than what lives near 0 Hz leaves by chance.
    explicit dc_offset(planes samples);

    void remove_from(planes samples) const;
    // What the output lacks because the signal's own carrier, at exactly 0 Hz, went with the
    // offset.
    cdouble carrier(const cvector& weights, const cvector& signature,
                    const cmatrix& interference) const;

    cvector mean;
};

} // namespace gr::nullsteer::kernel
