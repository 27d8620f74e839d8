// What is wide and steady: the noise, hash and jammers, as they are under and between the signals.
// See docs/band.md.
#pragma once

#include "background_band.h"
#include "wide_modes.h"

#include <optional>

namespace gr::nullsteer::kernel {

// The share of a band this wide that no signal fills: a third, or more if it can hold broadcast FM.
double wide_share(double band_hz);

class background {
public:
    // Where only the background in a passband is wanted.
    struct passband {
        Index first, end;    // its bands
        double fastest_rise; // of the floor in a window, since signals can fill every band
    };

    // What spans `wide` bands is no signal. Each window keeps the share `memory` of those before.
    background(Index wide, double memory, std::optional<passband> bridged = {});

    // Takes a window's bands, as `sift` does. Says whether it has had to start afresh.
    bool update(const std::vector<moments>& window);
    void forget() { d_now = d_before_news = {}; }

    // What is to be nulled. Empty until there has been a window.
    const std::vector<background_band>& bands() const
    {
        return d_bridged ? d_now.bands : d_now.nulled;
    }
    // The most that a stretch of bands has.
    int sources() const;
    // How many it is worth, in all bands together.
    double snapshots() const;

private:
    struct knowledge {
        std::vector<moments> heard; // in each band, while it was pure
        std::vector<cmatrix> whole; // with the signals; not about a passband, and nor is `nulled`
        rvector floors, volumes;
        std::vector<background_band> bands, nulled;
    };
    struct surprise {
        double level = 1; // of the wide sources, over what was known
        double leak = 0;  // what they put through the known nulls, over the noise
        double floor = 0; // the logarithm of its rise
    };

    surprise surprise_of(const knowledge& known, const std::vector<sifted_band>& sifted) const;

    const Index d_wide;
    const double d_memory;
    const std::optional<passband> d_bridged;
    knowledge d_now, d_before_news;
};

} // namespace gr::nullsteer::kernel
