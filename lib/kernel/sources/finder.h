// Finds the sources in a stream, with no cue, and tracks them. See docs/sources.md.
#pragma once

#include "kernel/base/budget.h"
#include "kernel/weights/partition.h"
#include "tracks.h"

namespace gr::nullsteer::kernel {

// A window, as a search may use it.
struct searched_window {
    planes samples;
    size_t fresh;                       // of them, since the last window
    const cmatrix& covariance;          // that shows whether the scene has changed
    Index empty_modes = 0;              // as for `modes`
    const partition* divided = nullptr; // if it has been
};

struct scene_sources {
    std::vector<source> sources;    // strongest first
    double crowding = 0;            // the share of the window in which one more could not show
    std::vector<moments> densities; // of `space_time`, if they were found in those
    Index waveforms = 0;            // that were found, copies included
};

// `filled` is the share of the band, about its centre, that a filter has left. Each column of
// `focus`, if it has any, multiplies the channels in one of the bands of `space_time`.
scene_sources find_sources(const searched_window& window, double filled, const cmatrix& focus,
                           bool uses_waveforms);

class source_finder {
public:
    // A list that gives no weights is not worth refining while the scene stays as it is, once a
    // search has had more than `enough` snapshots.
    source_finder(double sample_rate_hz, double filled, size_t enough, cmatrix focus = {});

    // Searches if that is due and can be afforded, and says so. `kept` is the source in use, and
    // `is_stale` says that there is none, that it does not show, or that it may have moved.
    bool review(const searched_window& window, std::optional<int> kept, bool is_stale);

    const source_tracks& tracks() const { return d_tracks; }
    source_tracks& tracks() { return d_tracks; }
    double crowding() const { return d_crowding; }
    const std::vector<moments>& densities() const { return d_densities; }
    // Counts them, so that a cue can tell news.
    size_t searches() const { return d_searches; }

private:
    const size_t d_enough;
    const double d_pace, d_filled;
    const cmatrix d_focus;
    source_tracks d_tracks;
    budget d_thorough, d_quick;
    cmatrix d_whitener;                  // of the covariance at the last search
    double d_waited = 0, d_patience = 0; // in windows
    double d_crowding = 0;
    std::vector<moments> d_densities;
    size_t d_searches = 0;
};

} // namespace gr::nullsteer::kernel
