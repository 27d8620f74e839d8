// Finds what is wrong with the input channels, and takes out samples that no sum could survive.
#pragma once

#include "kernel/base/algebra.h"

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

// Channels that are dead or that repeat another one, from their covariance. Those `apart` may have
// nothing to hear, and are dead only if silent.
std::vector<channel_fault> channel_faults(const cmatrix& covariance,
                                          const std::vector<Index>& apart = {});

// Warns of a stream's dead, copied and late channels.
class channel_monitor {
public:
    double harmless_delay = 0; // between channels, in samples
    std::vector<Index> apart;  // as for channel_faults

    // For a window that follows `position` samples.
    void check(planes window, const cmatrix& covariance, uint64_t position);

    bool is_misaligned() const { return !d_offset_warning.empty(); }
    std::vector<std::string> warnings() const;

private:
    std::vector<channel_fault> d_faults;
    std::string d_offset_warning;
    bool d_has_late_channel = false;
    uint64_t d_next_search = 0;
};

} // namespace gr::nullsteer::kernel
