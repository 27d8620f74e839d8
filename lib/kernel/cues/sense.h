#pragma once

#include "kernel/sources/diversity.h"

namespace gr::nullsteer::kernel {

// Some antennas hear the interference and not the signal. A least-squares filter takes what they
// hear out of the others, and those are then combined.
class sense_cue : public blind_combiner {
public:
    sense_cue(long long channels, const std::vector<long long>& sense, double sample_rate_hz);

    size_t margin() const override { return d_bank.margin(); }
    void forget() override { d_diversity.forget(); }

private:
    verdict combine(const span& in, planes out) override;
    // A row for each main antenna, and for each tap in turn a column for each sense antenna.
    cmatrix fit_filters() const;
    void subtract_filtered(const span& in, const cmatrix& filters, planes cleaned);

    std::vector<Index> d_sense, d_main;
    sub_bands d_bank, d_filtering;
    cmatrix d_responses; // of each tap, in each band of the filtering
    frame d_heard, d_filtered, d_cleaned;
    diversity_combiner d_diversity;
};

} // namespace gr::nullsteer::kernel
