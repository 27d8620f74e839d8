#pragma once

#include "filter_bank.h"
#include "kernel/base/sample_queue.h"

namespace gr::nullsteer::kernel {

// Filters one unbroken stretch of samples to a band around 0 Hz, and reads it at every D-th sample:
//
//     half-band stages → fade at both ends → sharp low-pass → interpolation
//
// The stages halve the rate until it is 2.25 to 4.5 times the width, where a sharp filter is cheap.
// Only the interpolation knows D, so a prime costs no more than a power of two. Every filter is
// symmetric and centred on its output, so nothing is shifted in time.
class decimator {
public:
    // The first output belongs to the stretch's sample `first_output`. A filter bank may have done
    // the first stages; if those include the sharp filter, the fade follows it.
    decimator(size_t channels, const band& wanted, uint64_t first_output, head_start done = {});

    // How many input samples make one at the sharp filter.
    size_t halved_by() const { return size_t(1) << (d_done.halvings + d_half_bands.size()); }
    // The most input samples that an output waits for, after its own.
    size_t look_ahead() const;
    // And besides, for its block to fill.
    size_t block_wait() const { return d_blocks ? (d_blocks->block() - 1) * halved_by() : 0; }

    // Room for `count` more input samples, or for what the head start has made of them. The caller
    // fills it, then calls filter() or finish().
    planes extend(size_t count);
    void filter() { run(false); }
    // The stretch ends here, which makes all of its output ready.
    void finish() { run(true); }

    size_t ready() const;
    // The gain that the fades give the output so many after the next, which must be ready.
    float fade_at(size_t later) const;
    // At most as many samples as are ready.
    void read(planes out);

private:
    struct half_band {
        std::vector<float> pairs;
        sample_queue input;

        size_t reach() const { return 2 * pairs.size() - 1; }
    };

    static std::vector<half_band> half_bands_for(size_t channels, const band& wanted, size_t first);
    sample_queue& input_of(size_t stage);
    void run(bool is_last);
    void fade(bool is_last);
    void sharpen(planes out);

    head_start d_done;
    std::vector<half_band> d_half_bands;
    std::vector<float> d_taps, d_fade;
    std::optional<block_filter> d_blocks; // the same taps, where a block takes little time
    sample_queue d_unfiltered, d_filtered;
    size_t d_decimation;
    size_t d_faded = 0;   // samples in d_unfiltered that fade() has seen
    uint64_t d_count = 0; // all that it has seen
    uint64_t d_taken = 0; // input samples
    // Both count input samples from the start of d_filtered.
    uint64_t d_next_output, d_end = 0;
};

} // namespace gr::nullsteer::kernel
