#pragma once

#include "kernel/base/algebra.h"
#include "kernel/base/warning.h"

namespace gr::nullsteer::kernel {

struct channel_fault {
    Index channel;
    warning cause;
    bool is_redundant; // it is silent or a copy, and so leaves the covariance an empty mode
};

// Channels that are dead, share nothing with the others, or repeat one of them. Those `apart` may
// have nothing to hear, and are dead only if silent.
std::vector<channel_fault> channel_faults(const cmatrix& covariance,
                                          const std::vector<Index>& apart = {});

// The share of one channel's values that the converter has clipped.
double clipped_share(planes channel);
warning clipping_warning(size_t channel);

} // namespace gr::nullsteer::kernel
