#pragma once

#include "../sub_bands.h"
#include "states.h"

namespace gr::nullsteer::kernel {

// A way of dividing a window into parts that each get their own weights.
struct cut {
    enum { none, time, states, frequency } kind = none;
    size_t size = 0; // samples in a stretch of time, or the number of bands
};

struct partition {
    cut how;
    std::vector<cell> cells;
    std::vector<run> runs; // unless the parts are bands

    double share(size_t part) const;
    // The part's centre frequency, in cycles per sample.
    double offset(size_t part) const;
};

// Divides one window after another, and remembers the bands while the scene is steady.
class cutter {
public:
    static constexpr size_t band_count = 128;

    size_t margin() const { return d_bands.margin(); }
    void begin(planes window, surroundings around, bool is_same_scene);
    planes window() const { return d_window; }
    // The cuts that leave enough snapshots in each part.
    std::vector<cut> choices() const;
    // The next cut into states starts afresh.
    void forget_states();
    partition divide(cut how);
    void apply(const partition& parts, const std::vector<cvector>& weights, planes out);

private:
    planes d_window;
    surroundings d_around{0, 0};
    sub_bands d_bands{band_count};
    std::vector<cell> d_band_memory;
    state_sorter d_sorter;
    bool d_is_split = false, d_is_sorted = false;
};

} // namespace gr::nullsteer::kernel
