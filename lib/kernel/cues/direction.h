#pragma once

#include "aim.h"
#include "bearing_table.h"
#include "kernel/base/sub_bands.h"
#include "kernel/base/warning.h"
#include "kernel/sources/finder.h"
#include "kernel/sources/signature.h"

#include <functional>

namespace gr::nullsteer::kernel {

struct chosen_source : first_estimate {
    std::optional<int> number{}; // of its track, if it has one
    std::string note{};
    warning_list warnings{};
    bool is_modelled = false; // as one plane wave
};

// The signal is the source whose signature is likeliest to come from the look direction.
class direction_cue {
public:
    // `array_at` takes an offset from the centre frequency, in cycles per sample.
    direction_cue(std::function<manifold(double)> array_at, double look_deg, double tolerance_deg);

    // Phases that make the signal's signature the same in every band, if it needs any.
    cmatrix focus(const sub_bands& bank) const;
    // Scores the sources, if there has been a search since it last did.
    void weigh(const source_finder& finder);
    // The likeliest, if that is not a signal under the noise.
    std::optional<int> held() const { return d_held; }
    // First weights for the source that is `asked` for, or else for its own choice. It may change
    // the covariances, and their modes with them.
    chosen_source aim_at(const source_tracks& tracks, std::optional<int> asked, bool is_fresh,
                         partition& window, eigenmodes& scene) const;
    source_list list(const source_tracks& tracks, std::optional<int> kept) const;

private:
    struct score {
        int number;
        direction_fit fit;
        double odds = 0;        // that it comes from the look direction, and not from anywhere
        double probability = 0; // against the other sources too
        cmatrix prior{};        // the signature's second moment, if it does
    };

    const score* score_of(std::optional<int> number) const;
    bool is_ahead(const score& each) const;
    void merge_remnants(const source_tracks& tracks);
    warning_list doubts(const source_tracks& tracks, double unseen, bool is_proven) const;
    std::optional<chosen_source> aim_at_plane_wave(const source_tracks& tracks, partition& window,
                                                   eigenmodes& scene) const;

    const std::function<manifold(double)> d_array_at;
    const bearing_table d_table;
    size_t d_searches = 0;
    std::vector<score> d_scores;
    std::optional<int> d_held;
    warning_list d_doubts;
};

} // namespace gr::nullsteer::kernel
