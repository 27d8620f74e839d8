// The squelch and the automatic gain. Both work on frames of a few milliseconds, and look ahead.
#pragma once

#include <cstddef>
#include <deque>
#include <optional>

namespace gr::nullsteer::kernel {

struct frame_levels {
    double power, peak;
    double noise;        // a power, of which 0 is unknown
    bool passes = false; // the squelch
};

// The frame that is due, and those after it that have come.
using frames_ahead = std::deque<frame_levels>;

class squelch {
public:
    // Without its carrier FM gives loud hiss, so a tight squelch has no lead and no hang.
    squelch(double frame_s, bool is_tight);

    // An SINR, as a ratio. With none it stays open.
    void set_threshold(std::optional<double> sinr) { d_threshold = sinr; }
    // For each frame as it comes.
    bool judge(const frame_levels& frame);
    // For each frame as it is due: whether it ends open.
    bool advance(const frames_ahead& frames);
    bool is_open() const { return d_is_open; }

private:
    const bool d_is_tight;
    const std::size_t d_hang;
    std::optional<double> d_threshold;
    std::size_t d_left_to_hang = 0;
    bool d_passed = false, d_is_open = false;
};

// It follows the peaks of the last seconds of signal, so it stands still through a pause.
class gain_control {
public:
    explicit gain_control(double frame_s);

    // As for the squelch.
    void hear(const frame_levels& frame);
    double advance(const frames_ahead& frames);

private:
    const std::size_t d_remembered;
    const double d_recovery;
    std::deque<double> d_peaks;
    double d_level = 0;
};

} // namespace gr::nullsteer::kernel
