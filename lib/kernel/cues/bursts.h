#pragma once

#include "kernel/sources/background.h"

namespace gr::nullsteer::kernel {

// The signal comes and goes, and the interference is always on. That is whitened away, and each
// burst is then combined along its own principal direction.
class burst_cue : public blind_combiner {
public:
    burst_cue(long long channels, double sample_rate_hz);

    size_t margin() const override;
    void forget() override;

private:
    // Stretches in a row that hold one transmitter, or nothing.
    struct transmission {
        moments heard;
        cvector direction;
        size_t first = 0, last = 0; // the stretches that held it
    };

    verdict combine(const span& in, planes out) override;
    std::vector<transmission> find_transmissions(planes white, size_t due);
    void note_burst(bool is_on);
    bool is_patient() const;

    const double d_sample_rate_hz;
    background d_background;
    frame d_white;
    transmission d_latest;
    // In samples: the present burst or what is taken for one, and the longest that has ended.
    size_t d_lasted = 0, d_longest = 0, d_bursts = 0;
};

} // namespace gr::nullsteer::kernel
