// Finds where a known waveform occurs in a stream. See docs/known.md.
#pragma once

#include "correlator.h"
#include "kernel/base/budget.h"
#include "kernel/base/windowing.h"
#include "matcher.h"
#include "whitening.h"

namespace gr::nullsteer::kernel {

class waveform_search {
public:
    // A sample lasts as long as `pace` of a KrakenSDR's windows.
    waveform_search(const known_waveform& waveform, double pace);

    // Samples that it reads on each side.
    size_t margin() const { return look_ahead() + 2 * tile_samples; }
    // As the matcher has them, at the input's rate.
    std::vector<occurrence> twins() const;
    // Those that begin in the last `fresh` samples, in order, timed from the first of these.
    std::vector<arrival> find(planes samples, size_t fresh, surroundings around, size_t live);

private:
    // A better fit may begin up to a length later.
    size_t look_ahead() const { return 2 * d_waveform.length(); }
    known_waveform narrowed_waveform();
    std::vector<double> trial_offsets(size_t starts, size_t fresh);
    std::vector<std::ptrdiff_t> candidates(const correlations& seen, size_t first,
                                           size_t live) const;

    const known_waveform& d_waveform;
    search_whitener d_whitener;
    const known_waveform d_narrowed;
    const double d_spacing, d_pace;
    const correlator d_correlator;
    const matcher d_matcher;
    frame d_white;
    budget d_trials;
    int d_next_trial = 0;
    occurrence d_last{-HUGE_VAL, 0};
    bool d_is_heard = false;    // in the last window
    bool d_is_followed = false; // the last that was heard needs no other trial than its own offset
};

} // namespace gr::nullsteer::kernel
