// The waveform that the user knows, and how it is measured in one stream.
#pragma once

#include "kernel/base/transform.h"
#include "occurrence.h"

#include <optional>

namespace gr::nullsteer::kernel {

class known_waveform {
public:
    static constexpr size_t longest = simd::longest_transform / 2;
    // Zeros on each side of samples().
    static constexpr size_t padding = simd::max_bands;
    // The most samples by which measure() moves a guess, beyond its `reach`.
    static constexpr size_t most_shift = 32;

    // Refuses one that could not be found on so many channels, unless they are 0. A `period` of 0
    // is its length.
    explicit known_waveform(const std::vector<cfloat>& samples, double period = 0,
                            size_t channels = 0);

    // At a mean power of 1.
    planes samples() const { return d_rows.view().rows(0, 1).during(padding, d_length); }
    size_t length() const { return d_length; }
    double period() const { return d_period; }
    // How many independent samples it holds: about its duration times its bandwidth.
    double independent() const { return d_independent; }
    double occupancy() const { return d_independent / d_length; }
    // The band that holds nearly all of it, in cycles per sample.
    double centre() const { return d_centre; }
    double width() const { return d_width; }

    // The samples of an occurrence that are compared with it. Its two ends are left out, since a
    // shift by a part of a sample brings in what is not known.
    std::pair<std::ptrdiff_t, size_t> rows_of(const occurrence& heard) const;
    // As it was heard, from the stream's sample `first` on. Two more rows of `out` get its
    // derivatives by time and by offset.
    void render(const occurrence& heard, std::ptrdiff_t first, planes out) const;
    // The least-squares fit to `stream` near a guess, from up to `reach` samples away.
    occurrence measure(planes stream, occurrence guess, Index reach) const;
    // What fits clearly better, after any number of these shifts either way and within `reach`.
    // Nothing, unless the stream shows it clearly.
    std::optional<occurrence> better_twin(planes stream, const occurrence& seen,
                                          const std::vector<occurrence>& twins, double reach) const;

private:
    double likelihood_of(planes stream, const occurrence& heard) const;
    double nearby_time(planes stream, const occurrence& guess, Index reach) const;

    size_t d_length;
    double d_period, d_independent = 0, d_centre = 0, d_width = 1;
    frame d_rows; // as render() gives them
};

} // namespace gr::nullsteer::kernel
