// The background in a passband, bridged from the bands beside it. See docs/band.md.
#pragma once

#include "cue.h"
#include "kernel/base/sub_bands.h"
#include "kernel/sources/background.h"

#include <deque>

namespace gr::nullsteer::kernel {

// A span with the background at the level of the noise.
struct whitened_span {
    planes samples;   // as they came, or focused
    cmatrix whitener; // of those
    cmatrix inside;   // whitened covariances
    std::vector<cmatrix> sides{};
    int sources = 0; // of the background
};

class passband_background {
public:
    // Into how many bands each set of samples is split; 1 if there are too few to learn from.
    static size_t bands_for(const cue_settings& settings);

    explicit passband_background(const cue_settings& settings);

    // Where echoes turn the background across the passband, the samples are focused: filtered so
    // that it is everywhere as at the centre.
    // Nothing if stations have hidden the background everywhere, or the signal's skirts are in it.
    std::optional<whitened_span> whiten(const span& in);
    // A column for each band, or one for all: these weights behind the last span's filters.
    cmatrix unfocused(const cvector& weights) const;
    void forget()
    {
        d_background.forget();
        d_earlier.clear();
    }

private:
    // Of the passband or a side, from its lowest band up.
    struct heard_bands {
        std::vector<moments> latest;
        std::vector<cmatrix> whole;
    };

    // The bands' covariances over some of the stream, and how many transforms they are the mean of.
    struct stretch {
        interval place;
        std::vector<cmatrix> bands;
        double transforms;
    };

    stretch measure_stretch(planes samples, const span& in, size_t start, size_t end);
    heard_bands measure(planes samples, const span& in, std::deque<stretch>& earlier);
    // Bands are numbered from the passband's centre.
    const background_band& known(Index band) const { return d_background.bands()[band - d_lowest]; }
    std::vector<cmatrix> whitened(const heard_bands& heard, Index centre, bool by_band) const;
    bool turns() const;
    planes focus(const span& in);

    sub_bands d_bank;
    const Index d_reach;      // in bands, from a centre to the last that the filter leaves whole
    const double d_occupancy; // the share of the bands that the noise fills
    const std::vector<Index> d_centres; // of the sides
    const Index d_lowest, d_count;
    background d_background;
    std::vector<std::deque<stretch>> d_earlier; // for each side, and then the passband
    std::vector<Index> d_live;
    std::vector<cmatrix> d_focusing; // for each band; none if the samples are as they came
    frame d_spectra, d_focused;
};

} // namespace gr::nullsteer::kernel
