#pragma once

#include "aim.h"
#include "bearing_table.h"
#include "judge.h"

#include <functional>

namespace gr::nullsteer::kernel {

// The signal is the source whose signature is likeliest to come from the look direction.
class direction_cue : public source_judge {
public:
    // `array_at` takes an offset from the centre frequency, in cycles per sample.
    direction_cue(std::function<manifold(double)> array_at, double look_deg, double tolerance_deg);

    cmatrix focus(const sub_bands& bank) const override;
    void weigh(const source_finder& finder) override;
    chosen_source aim_at(const source_tracks& tracks, std::optional<int> asked, bool is_fresh,
                         partition& window, eigenmodes& scene) const override;
    source_list list(const source_tracks& tracks, std::optional<int> kept) const override;
    // The likeliest, if that is not a signal under the noise.
    std::optional<int> held() const { return d_held; }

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
