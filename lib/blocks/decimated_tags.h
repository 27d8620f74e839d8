// One port's tags on their way through a decimation.
#pragma once

#include <gnuradio/tags.h>

#include <map>
#include <optional>

namespace gr::nullsteer {

// The value of an `rx_freq`, an `rx_rate` or a `gap` tag, if it is one and makes sense.
std::optional<double> tagged_frequency(const tag_t& tag);
std::optional<double> tagged_rate(const tag_t& tag);
std::optional<uint64_t> tagged_gap(const tag_t& tag);

// A tag moves to the first output at or after its sample, so that no output is labelled with a
// frequency or a time that came after it. All offsets count from the stream's start.
class decimated_tags {
public:
    decimated_tags(double sample_rate_hz, size_t decimation);

    // Takes the input's tags, in order. It drops `rx_freq`, which is for set_frequency() to give.
    void add(tag_t tag);
    void set_frequency(uint64_t input_sample, double frequency_hz);
    // Tags beyond the last output move back onto it, but for those that describe what follows.
    void end_at(uint64_t outputs);
    // Removes and gives the tags of the samples before this one.
    std::vector<tag_t> take_before(uint64_t output_sample);

private:
    struct tags_of_sample {
        std::optional<double> frequency_hz, rate_hz;
        pmt::pmt_t time;
        uint64_t gap = 0;
        std::vector<tag_t> others;
    };

    uint64_t output_of(uint64_t input) const { return (input + d_decimation - 1) / d_decimation; }

    const double d_sample_rate_hz;
    const uint64_t d_decimation;
    std::map<uint64_t, tags_of_sample> d_waiting;
    uint64_t d_lost_in = 0, d_lost_out = 0;
};

} // namespace gr::nullsteer
