// Judges whether whitened channels hold a waveform near a sample, and at which time and offset.
#pragma once

#include "occurrence.h"
#include "transform.h"

namespace gr::nullsteer::kernel {

struct match : occurrence {
    double evidence; // −ln of the probability that chance fits as well
};

class matcher {
public:
    // In cycles per sample of the whitened stream.
    static constexpr double most_offset = 0.25;
    // Chance then passes about once a day, at a KrakenSDR's rate.
    static constexpr double enough_evidence = 26;

    matcher(planes waveform, double independent);

    size_t length() const { return d_length; }
    // It reads this far on each side of a start.
    size_t reach() const { return 2 * d_length + d_transform.size(); }
    // `live` counts the channels that are not empty.
    match examine(planes white, std::ptrdiff_t start, size_t live) const;
    // Each channel's correlation with the waveform from each start, which unit noise gives a power
    // of 1.
    cmatrix correlate(planes white, const std::vector<std::ptrdiff_t>& starts, double offset) const;
    // The offset near a guess that these starts share on the beam wᴴu, whatever their phases.
    double shared_offset(planes white, const std::vector<std::ptrdiff_t>& starts,
                         const cvector& weights, double guess) const;

private:
    struct fit {
        std::ptrdiff_t start;
        double offset, score;
    };

    planes waveform() const { return d_waveform.view().during(0, d_length); }
    frame at_offset(double offset) const;
    double surprise(double offset) const;
    double likeliest_offset(const power_row& power, double scale) const;
    fit fit_at(planes white, const mixer& beam, std::ptrdiff_t start) const;
    double evidence_of(planes output, double offset, size_t live) const;

    const plain_transform d_transform;
    const size_t d_length;
    const double d_independent;
    frame d_waveform; // of unit energy, with zeros up to the transform's size
    power_row d_spectrum, d_surprises;
    std::vector<std::ptrdiff_t> d_steps{1}; // by which a shift of it is most like itself
};

} // namespace gr::nullsteer::kernel
