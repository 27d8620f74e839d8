// The first stage, at the input's rate: aligns the channels, and finds what is wrong with them.
#pragma once

#include "bad_samples.h"
#include "delays.h"
#include "kernel/base/sample_queue.h"
#include "upsets.h"

namespace gr::nullsteer::kernel {

// It works in blocks of one size, so its results do not depend on how the input arrives.
class conditioner {
public:
    // The first search for delays waits for `first_search` samples. A rate of 0 is unknown.
    conditioner(size_t channels, double sample_rate_hz, size_t first_search);

    // Delays of up to so many samples are left alone; an endless number stops the search.
    void tolerate(double delay_samples) { d_tolerated = delay_samples; }
    void set_delays(const delay_list& delays);
    const delay_list& delays() const { return d_delays; }

    // Takes up to `count` snapshots, and says how many. Take each block before the next push.
    size_t push(const streams<const cfloat>& from, size_t start, size_t count);
    bool has_block() const;
    // It is good until the next call of any kind. Its upsets are added to the list.
    planes take_block(std::vector<interval>& upsets);
    // Makes the rest ready.
    void finish() { d_is_ending = waiting() > 0; }

    // The most samples that one waits for, after its own.
    size_t latency() const;
    // About the samples since the last call, and the channels as they now are.
    warning_list take_warnings();

private:
    size_t waiting() const { return d_queue.size() - d_next; }
    size_t needed() const;
    planes aligned(size_t count, frame& room);
    bool realign(planes samples);
    void inspect(planes samples);
    void watch(planes block, std::vector<interval>& upsets);

    const size_t d_block, d_first_search, d_excerpt_spacing;
    sample_queue d_queue;
    size_t d_next = 0;       // in the queue, the next sample of channel 0
    uint64_t d_position = 0; // the same in the stream
    bool d_is_ending = false, d_has_begun = false;
    scrubber d_scrubber;
    upset_finder d_upsets;

    double d_tolerated = 0;
    delay_list d_delays;
    size_t d_most_early = 0, d_most_late = 0;
    frame d_aligned;
    sample_queue d_excerpts, d_searched;
    uint64_t d_next_search = 0;
    rvector
        d_most_unshared; // since the last search, of what the others do not explain of a channel
    warning_list d_clipped;
};

} // namespace gr::nullsteer::kernel
