#pragma once

#include "decimator.h"
#include "kernel/base/windowing.h"
#include "kernel/condition/bad_samples.h"
#include "oscillator.h"

#include <optional>

namespace gr::nullsteer::kernel {

// Moves one band of every channel to 0 Hz, filters it and decimates it. Output k belongs to input
// k·D. The stream is a row of stretches, each with its own band, and no filter reaches from one
// into the next. The input is taken in fixed windows, so the output does not depend on how it
// arrives.
class passband : public streaming {
public:
    // Begins the first stretch. With a bank, it takes its samples by draw() alone.
    passband(size_t channels, const band& wanted, filter_bank* bank = nullptr);

    size_t inputs() const override { return d_channels; }
    size_t outputs() const override { return d_channels; }
    size_t push(const streams<const cfloat>& from, size_t start, size_t count) override;
    size_t pull(const streams<cfloat>& to, size_t start, size_t room) override;
    bool has_output() const override { return ready() > 0; }
    void finish() override;

    // In place of push() and pull(), for samples that are already scrubbed. `dc` gets what a DC
    // offset of 1 has become, or zeros if the filter stops it.
    void feed(planes samples);
    // The same for the hop that the bank has just served.
    void draw();
    size_t ready() const { return d_decimator->ready(); }
    void read(planes out, planes dc);

    bool is_finished() const { return d_is_finished; }
    // Begins the next stretch, once the last is finished and pulled. The rate and the decimation
    // must stay. The oscillator runs on through `lost` samples. A band outside the input is silent.
    void resume(const band& wanted, uint64_t lost);

    uint64_t taken() const { return d_fed + d_held; }
    uint64_t given() const { return d_given; }
    // The most input samples that an output waits for, after its own.
    size_t latency() const
    {
        return d_window.view().count - 1 + look_ahead() + d_decimator->block_wait();
    }
    // Of that, what its filters and its fade reach.
    size_t look_ahead() const { return d_decimator->look_ahead(); }
    // About the bad samples since the last call.
    warning_list take_warnings() { return d_scrubber.take_warnings(); }

private:
    void feed_window();

    const size_t d_channels;
    filter_bank* const d_bank;
    std::optional<bank_tap> d_tap;
    scrubber d_scrubber;
    band d_band;
    std::optional<oscillator> d_oscillator; // none while the band is outside the input
    std::optional<decimator> d_decimator;
    frame d_window, d_output;
    size_t d_held = 0, d_unfiltered = 0; // samples in the window, and in the decimator
    uint64_t d_fed = 0, d_given = 0, d_lost = 0;
    bool d_is_finished = false;
};

// From 1 to max_channels; returns the number.
size_t require_passband_channels(long long channels);

} // namespace gr::nullsteer::kernel
