// Finds what is wrong with the input channels, and takes out samples that no sum could survive.
#pragma once

#include "algebra.h"

#include <string>

namespace gr::nullsteer::kernel {

class input_monitor {
public:
    explicit input_monitor(size_t channels);

    // Zeroes NaN, infinity and absurd values in the window and the margin after it. The whole
    // snapshot goes, since a null needs every channel, unless the channel is bad most of the time.
    void scrub(planes window, size_t margin);

    // Both cover the windows since the last reset.
    rvector mean_powers() const;
    std::vector<std::string> warnings() const;
    void reset();

private:
    void zero_bad_samples(planes samples);

    rvector d_energies;
    size_t d_samples = 0;
    std::vector<bool> d_had_bad_samples;
};

struct channel_fault {
    Index channel;
    std::string warning;
};

// Channels that are dead or that repeat another one, from their covariance.
std::vector<channel_fault> channel_faults(const cmatrix& covariance);

} // namespace gr::nullsteer::kernel
