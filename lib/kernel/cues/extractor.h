// Takes the source that a judge picks out of a span of snapshots. See docs/auto.md.
#pragma once

#include "cue.h"
#include "judge.h"
#include "kernel/sources/independence.h"
#include "kernel/sources/stationarity.h"

namespace gr::nullsteer::kernel {

// What became of a window.
struct extraction {
    partition window;
    chosen_source first;
    beam last;              // for the channels that are used
    double information = 1; // Fisher's, of the output
    double floor = 0;       // the noise on one channel
    source_list sources{};
    bool is_aligned = false; // the channels were skewed in time
    bool is_full = false;    // most parts have a source in every mode but the last

    // With its reasons and its doubts. `whole` is `last`, for all channels.
    estimate as_estimate(beam whole, std::string method) const;
};

class extractor {
public:
    extractor(std::unique_ptr<source_judge> judge, size_t fixed_bands, double sample_rate_hz,
              double filled);

    size_t margin() const;
    // Uses those channels of the span.
    const extraction& process(const span& in, const std::vector<Index>& channels, planes out);
    const extraction& latest() const { return d_latest; }
    const partitioner& source() const { return d_partitioner; }

private:
    void rescale(const span& in, const std::vector<Index>& channels);
    planes prepare(planes in, const std::vector<Index>& channels);
    std::vector<partition> divide(const span& in, const std::vector<Index>& channels);
    bool review_sources(const span& in, const std::vector<Index>& channels, planes samples,
                        const partition& best);
    weight_series choose(std::vector<partition> finalists, bool is_fresh);
    void adapt(std::vector<partition> finalists, bool is_fresh, planes out);
    beam beam_of(const cmatrix& weights) const;

    const std::unique_ptr<source_judge> d_judge;
    partitioner d_partitioner;
    const size_t d_margin; // of the filter bank
    const bool d_may_align;
    const cmatrix d_focus;
    source_finder d_finder;
    std::optional<int> d_asked;
    refiner d_refiner;
    stationarity d_stationarity;
    frame d_samples, d_output;
    double d_power = 0;
    Eigen::ArrayXd d_scales;
    rvector d_delays; // empty if the channels are not skewed
    int d_repeats_left = 0;
    extraction d_latest;
};

} // namespace gr::nullsteer::kernel
