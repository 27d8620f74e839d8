#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace gr::nullsteer::kernel {

// A source as a status shows it.
struct listed_source {
    int number;           // from 0, and the same for as long as the source is known
    double snr;           // over the noise in its own band, on an average antenna
    double centre, width; // in cycles per sample
    std::optional<double> azimuth_deg{};
    double probability = 0; // that it is the one asked for
    bool is_kept = false;
    bool is_present = true; // the one that is kept stays listed through its pauses
    std::vector<std::complex<double>> signature{};
};

using source_list = std::vector<listed_source>;

} // namespace gr::nullsteer::kernel
