// Takes the source that a cue names out of a window of snapshots. See docs/auto.md.
#pragma once

#include "kernel/condition/dc_offset.h"
#include "kernel/sources/independence.h"
#include "kernel/sources/steadiness.h"

#include <memory>

namespace gr::nullsteer::kernel {

// What became of a window.
struct extraction {
    partition window;
    first_estimate first;
    cmatrix weights; // at the window's end, with a column for each band that it was split into
    Index signal_band = 0;   // one in which the signal is strong
    double information = 1;  // Fisher's, of the output
    double floor = 0;        // the noise on one channel
    bool is_aligned = false; // the channels were skewed in time
    double scale = 1;        // of the samples behind the window's covariances
    bool is_full = false;    // most parts have a source in every mode but the last
};

class extractor {
public:
    extractor(std::unique_ptr<cue> cue, size_t fixed_bands, double leisure);

    size_t margin() const;
    // Uses those channels of `in`. `out` gets the end of the output, so the rest of `in` is
    // history.
    const extraction& process(planes in, const std::vector<Index>& channels, surroundings around,
                              planes out);
    const extraction& latest() const { return d_latest; }
    const partitioner& source() const { return d_partitioner; }

private:
    void rescale(planes in, const std::vector<Index>& channels);
    planes prepare(planes in, const std::vector<Index>& channels, surroundings around);
    std::vector<partition> divide(planes in, const std::vector<Index>& channels,
                                  surroundings around);
    weight_series choose(std::vector<partition> finalists);
    void adapt(std::vector<partition> finalists, planes out);
    void continue_gain(const cvector& signature, const cvector& weights);
    void refer_weights_to_input();

    const std::unique_ptr<cue> d_cue;
    partitioner d_partitioner;
    const size_t d_margin; // of the filter bank
    const bool d_may_align;
    const cmatrix d_focus;
    refiner d_refiner;
    steadiness d_steadiness;
    weight_series d_series;
    frame d_samples, d_output;
    Eigen::ArrayXd d_scales;
    rvector d_delays; // empty if the channels are not skewed
    dc_offset d_offset;
    int d_repeats_left = 0;
    extraction d_latest;
    cvector d_last_weights;
    cdouble d_gain = 1;
};

} // namespace gr::nullsteer::kernel
