#pragma once

#include "decimator.h"
#include "kernel/condition/health.h"
#include "oscillator.h"

#include <optional>

namespace gr::nullsteer::kernel {

// Moves one band of every channel to 0 Hz, filters it and decimates it. Output k belongs to input
// k·D. The stream is a row of stretches, each with its own band, and no filter reaches from one
// into the next. The input is taken in fixed windows, so the output does not depend on how it
// arrives.
class passband {
public:
    // Begins the first stretch.
    passband(size_t channels, const band& wanted);

    // Takes up to `count` snapshots, and says how many. Pull all that is ready before each push.
    size_t push(const streams<const cfloat>& from, size_t start, size_t count);
    // Gives up to `room` snapshots, and says how many.
    size_t pull(const streams<cfloat>& to, size_t start, size_t room);
    bool has_output() const { return d_decimator->ready() > 0; }

    // Ends the stretch, which makes the rest of its output ready.
    void finish();
    bool is_finished() const { return d_is_finished; }
    // Begins the next stretch, once the last is finished and pulled. The rate and the decimation
    // must stay. The oscillator runs on through `lost` samples. A band outside the input is silent.
    void resume(const band& wanted, uint64_t lost);

    uint64_t taken() const { return d_taken; }
    uint64_t given() const { return d_given; }
    // The most input samples that an output waits for, after its own.
    size_t latency() const { return d_window.view().count - 1 + d_decimator->look_ahead(); }
    // About the bad samples so far.
    std::vector<std::string> warnings() const { return d_monitor.warnings(); }

private:
    void mix_window();

    const size_t d_channels;
    input_monitor d_monitor;
    std::optional<oscillator> d_oscillator; // none while the band is outside the input
    std::optional<decimator> d_decimator;
    frame d_window, d_output;
    size_t d_held = 0; // samples in the window
    uint64_t d_taken = 0, d_given = 0, d_lost = 0;
    bool d_is_finished = false;
};

// A stream that is all at hand, up to the sample `end`. `out` has room for ⌈end/D⌉ snapshots.
void run_until(passband& kernel, const streams<const cfloat>& in, const streams<cfloat>& out,
               size_t end, bool is_last);

// From 1 to max_channels; returns the number.
size_t require_passband_channels(long long channels);

} // namespace gr::nullsteer::kernel
