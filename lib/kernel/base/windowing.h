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
struct pace {
    // A rate of 0 is unknown.
    explicit pace(double sample_rate_hz = 0);

    size_t span = 65536, window = span;
    // How many times as long a window lasts as a KrakenSDR's does, and at least 1.
    double leisure = 1;
};

// Beyond a stream's ends a filter lacks samples, and would let a jammer through. This zeroes those
// within `reach` of the ends that are louder than all the rest of one channel.
void silence_transients(planes out, surroundings around, size_t reach);

// Mathematics that turns a window of snapshots into as many output samples.
class windowed {
public:
    virtual ~windowed() = default;

    virtual size_t inputs() const = 0;
    virtual size_t outputs() const = 0;
    virtual size_t window() const = 0;
    // Samples that process() may read on each side of its window; zeros beyond the stream's ends.
    virtual size_t margin() const { return 0; }
    // The same for the past alone, if it needs more of that.
    virtual size_t history() const { return margin(); }
    // Only a window with nothing after it may be short.
    virtual void process(planes in, planes out, surroundings around) = 0;
};

class window_buffer {
public:
    explicit window_buffer(windowed& kernel) : d_kernel(kernel) {}

    // Takes up to `count` snapshots, and says how many.
    size_t push(const streams<const cfloat>& from, size_t start, size_t count);
    // Whether a whole window waits, and a sample after it to show that it is not the last.
    bool full() const { return d_held >= capacity(); }
    bool empty() const { return d_held == 0; }
    // Processes the next window. If the buffer is not full, the stream ends with what it holds.
    planes process();

private:
    size_t capacity() const { return d_kernel.window() + d_kernel.margin() + 1; }
    void fit_kernel();

    windowed& d_kernel;
    frame d_input, d_output;
    size_t d_history = 0; // samples kept in front of the window
    size_t d_before = 0;  // those of them that are real
    size_t d_held = 0;    // samples from the window's start on
};

// Runs a kernel over samples that are all at hand, as a block would. Calls after_window() each
// time.
template <class Callback>
void run_whole(windowed& kernel, const streams<const cfloat>& in, const streams<cfloat>& out,
               size_t count, Callback after_window)
{
    window_buffer buffer(kernel);
    for (size_t taken = 0, given = 0; given < count;) {
        taken += buffer.push(in, taken, count - taken);
        const planes result = buffer.process();
        store(result, out, given);
        given += result.count;
        after_window();
    }
}

} // namespace gr::nullsteer::kernel
