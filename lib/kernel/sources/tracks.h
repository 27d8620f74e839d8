// The sources from one window to the next. Each keeps its number, and what earlier windows showed
// of its signature in dimensions that a stronger source now hides.
#pragma once

#include "listing.h"
#include "source.h"

namespace gr::nullsteer::kernel {

struct track : source {
    int number;
    int absences = 0; // searches since it was last found

    bool is_present() const { return absences == 0; }
    listed_source listed() const;
};

class source_tracks {
public:
    // With `most`, there are never more tracks, and a newcomer then takes the likeliest one.
    // `spread` is the variance of a new signature in dimensions that its measurement leaves open.
    explicit source_tracks(size_t most = SIZE_MAX, double spread = unknown)
        : d_most(most), d_spread(spread)
    {
    }

    // Gives each source's number. In a scene that `is_moving`, less likeness is asked for.
    std::vector<int> follow(const std::vector<source>& found, bool is_moving = false);
    // One source has been seen to move.
    void move(int number, const signature_estimate& signature);
    // After a step of the channels' gains.
    void multiply(const cvector& gains);
    // Forgets those that have been gone longest, but not this one.
    void prune(std::optional<int> spared);

    // By rising number.
    const std::vector<track>& all() const { return d_tracks; }
    const track* find(std::optional<int> number) const;
    // Those that are present and stand out of the noise, and the one that is kept.
    source_list list(std::optional<int> kept) const;

private:
    std::vector<size_t> assign(const std::vector<source>& found, double same_source) const;

    size_t d_most;
    double d_spread;
    std::vector<track> d_tracks;
    int d_next = 0;
};

} // namespace gr::nullsteer::kernel
