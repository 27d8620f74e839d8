// Takes out samples that no sum could survive.
#pragma once

#include "kernel/base/algebra.h"
#include "kernel/base/warning.h"

#include <bitset>

namespace gr::nullsteer::kernel {

class scrubber {
public:
    // Zeroes NaN, infinity and absurd values, and gives the energy that is left. The whole snapshot
    // goes, since a null needs every channel, unless the channel is bad most of the time.
    double scrub(planes samples);
    // About the samples since the last call.
    warning_list take_warnings();

private:
    void zero_bad_samples(planes samples);

    std::bitset<max_channels> d_was_bad;
};

} // namespace gr::nullsteer::kernel
