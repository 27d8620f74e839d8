// Judges whether whitened channels hold a waveform near a sample, and at which time and offset.
#pragma once

#include "waveform.h"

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

    // `independent` is as the waveform had before it was narrowed.
    matcher(const known_waveform& narrowed, double independent);

    size_t length() const { return d_length; }
    // The shifts of time and offset after which the waveform is most like itself.
    const std::vector<occurrence>& twins() const { return d_twins; }
    // It reads this far on each side of a start.
    size_t reach() const { return 2 * d_length + d_transform.size() + 8 * slack; }
    // `live` counts the channels that are not empty.
    match examine(planes white, std::ptrdiff_t start, size_t live) const;
    // Each channel's correlation with the waveform from each start, which unit noise gives a power
    // of 1.
    cmatrix correlate(planes white, const std::vector<std::ptrdiff_t>& starts, double offset) const;
    // The offset near a guess that these starts share on the beam wᴴu, whatever their phases.
    double shared_offset(planes white, const std::vector<std::ptrdiff_t>& starts,
                         const cvector& weights, double guess) const;

private:
    static constexpr size_t slack = known_waveform::most_shift + 4;

    planes waveform() const { return d_waveform.view().during(0, d_length); }
    frame at_offset(double offset) const;
    double surprise(double offset) const;
    double likeliest_offset(const power_row& power, double scale) const;
    void find_twins();
    // Its evidence is only a likelihood, by which fits on one beam can be ranked.
    match fit_near(planes white, const mixer& beam, std::ptrdiff_t start) const;
    double evidence_of(planes white, const mixer& beam, const occurrence& fit, size_t live) const;

    const known_waveform& d_narrowed;
    const plain_transform d_transform;
    const size_t d_length;
    const double d_independent;
    frame d_waveform; // of unit energy, with zeros up to the transform's size
    power_row d_spectrum, d_surprises;
    std::vector<occurrence> d_twins;
};

} // namespace gr::nullsteer::kernel
