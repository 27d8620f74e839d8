// From a passband to its sound:
//
//     gain → detector → high-pass → de-emphasis → squelch → resampler → shift of a sideband
//
// Nothing is shifted in time, and a stream comes out at its full length.
#pragma once

#include "dynamics.h"
#include "kernel/passband/passband.h"
#include "resampler.h"

namespace gr::nullsteer::kernel {

constexpr double sound_rate_hz = 48000;

// With `none`, I/Q comes out at the input's rate, and only the squelch acts on it.
enum class detector { none, frequency, envelope, product };

struct sound_settings {
    kernel::detector detector;
    double sample_rate_hz, width_hz;
    double highest_hz = 0; // of the detector's output
    double shift_hz = 0;   // at which the passband's centre is heard, by a product detector
    double deemphasis_s = 0;
    bool is_flat = false; // down to 0 Hz, for a decoder
    std::optional<double> fixed_gain{};
};

class demodulator {
public:
    explicit demodulator(const sound_settings& settings);

    void set_squelch(std::optional<double> sinr) { d_squelch.set_threshold(sinr); }
    bool is_open() const { return d_squelch.is_open(); }
    // `noise` is the r.m.s. of the interference and noise in each sample, or null if unknown.
    void push(const cfloat* samples, const float* noise, size_t count);
    // It takes nothing after this.
    void finish();
    // Within ±1; or the two parts of each I/Q sample.
    std::vector<float> take() { return std::exchange(d_output, {}); }

private:
    void read_narrowed();
    void run(bool is_last);
    frame_levels levels_of(size_t first, size_t count) const;
    void detect(size_t first, size_t count, uint64_t left);
    double filtered(double value);
    void resample(bool is_last);

    const sound_settings d_settings;
    // A rate far above the width is brought down first.
    const size_t d_decimation;
    std::optional<passband> d_narrower;
    const double d_rate_hz;
    const size_t d_frame, d_ahead;
    const double d_fade, d_carrier_step, d_deemphasis_step, d_deemphasis_gain;
    squelch d_squelch;
    gain_control d_gain_control;
    std::vector<resampler> d_resamplers; // for each part of the detector's output

    std::vector<cfloat> d_samples;
    std::vector<float> d_noise;
    frames_ahead d_frames;
    uint64_t d_taken = 0, d_detected = 0;
    double d_gain = 0, d_gate = 0, d_mean = 0, d_smooth = 0, d_cycles = 0;
    cdouble d_last = 0;
    std::vector<float> d_parts[2], d_output;
};

} // namespace gr::nullsteer::kernel
