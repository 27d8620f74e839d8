// Cuts a stream into the same windows however it arrives.
#pragma once

#include "streams.h"

namespace gr::nullsteer::kernel {

// How many real samples lie on each side of a window, counted as far as it may read.
// There are none across the ends of the stream, or across a retune.
struct surroundings {
    size_t before, after;
};

// A slow stream cannot wait for the many snapshots that weights need, so their spans overlap.
struct window_sizes {
    // A rate of 0 is unknown.
    explicit window_sizes(double sample_rate_hz = 0);

    size_t span = 65536, window = span;
    // How many times as long a window lasts as a KrakenSDR's does, and at least 1.
    double relative_duration = 1;
};

// Beyond a stream's ends a filter lacks samples, and would let a jammer through. This zeroes those
// within `reach` of the ends that are louder than all the rest of their channel.
void silence_transients(planes out, surroundings around, size_t reach);

// A kernel as a block or an array drives it. Its output does not depend on how the input arrives.
class streaming {
public:
    virtual ~streaming() = default;

    virtual size_t inputs() const = 0;
    virtual size_t outputs() const = 0;
    // Takes up to `count` snapshots, and says how many. Pull all that is ready before each push.
    virtual size_t push(const streams<const cfloat>& from, size_t start, size_t count) = 0;
    // Gives up to `room` snapshots, and says how many.
    virtual size_t pull(const streams<cfloat>& to, size_t start, size_t room) = 0;
    virtual bool has_output() const = 0;
    // Makes the rest of the output ready. What is pushed later is not joined to what came before.
    virtual void finish() = 0;
};

// Runs a kernel over samples that are all at hand. `out` has room for all of its output.
void run_whole(streaming& kernel, const streams<const cfloat>& in, const streams<cfloat>& out,
               size_t count);

// Mathematics that turns a window of snapshots into as many output samples.
class windowed : public streaming {
public:
    virtual size_t window() const = 0;
    // Samples that process() may read on each side of its window; zeros beyond the stream's ends.
    virtual size_t margin() const { return 0; }
    // The same for the past alone, if it needs more of that.
    virtual size_t history() const { return margin(); }
    // If so, process() calls recall_past() before it reads further back than the margin.
    virtual bool seldom_looks_back() const { return false; }

    size_t push(const streams<const cfloat>& from, size_t start, size_t count) override;
    // Room for so many more snapshots, which the caller fills. It stands for push().
    planes extend(size_t count);
    size_t pull(const streams<cfloat>& to, size_t start, size_t room) override;
    bool has_output() const override { return d_pending.count > 0 || is_window_ready(); }
    void finish() override { d_is_ending = d_held > 0; }

protected:
    // Only a window with nothing after it may be short.
    virtual void process(planes in, planes out, surroundings around) = 0;
    void recall_past();

private:
    // A whole window, and a sample after it to show that it is not the last.
    size_t needed() const { return window() + margin() + 1; }
    bool is_window_ready() const { return d_is_ending || d_held >= needed(); }
    void make_room(size_t more);
    void process_next();
    void change_frames();

    // From the history's first sample on.
    planes held_input() const
    {
        return d_input.view().during(d_first, d_input.view().count - d_first);
    }

    frame d_input, d_output;
    frame d_other;      // the last window's, if it seldom looks back
    planes d_unused;    // the oldest of the history, which is still there
    size_t d_first = 0; // a long history slides along its frame, and is moved back only at the end
    planes d_pending;
    size_t d_history = 0; // samples kept in front of the window
    size_t d_before = 0;  // those of them that are real
    size_t d_held = 0;    // samples from the window's start on
    bool d_is_ending = false;
};

} // namespace gr::nullsteer::kernel
