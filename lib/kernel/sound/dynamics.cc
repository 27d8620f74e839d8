#include "dynamics.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::nullsteer::kernel {
namespace {

constexpr double squelch_hang_s = 0.7, hysteresis = 2;
constexpr double gain_hang_s = 3, recovery_s = 0.7;
// Peaks that fill less of the hang than this are clicks. They are limited, and forgotten.
constexpr double click_share = 0.03;
// Shares of full scale
constexpr double usual_peak = 0.5, highest_peak = 0.85, loudest_hiss = 0.03;

} // namespace

squelch::squelch(double frame_s, bool is_tight)
    : d_is_tight(is_tight), d_hang(std::ceil(squelch_hang_s / frame_s))
{
}

bool squelch::judge(const frame_levels& frame)
{
    if (!d_threshold)
        return d_passed = true;
    // The threshold on the whole power, 1 + SINR, must stay clear of the noise's own spread.
    const double least =
        d_passed ? std::max(*d_threshold / hysteresis, std::min(*d_threshold, 1.0)) : *d_threshold;
    return d_passed = frame.power > (1 + least) * frame.noise;
}

bool squelch::advance(const frames_ahead& frames)
{
    const bool passes = frames.front().passes,
               will_pass = std::any_of(frames.begin() + (frames.size() > 1), frames.end(),
                                       [](const frame_levels&each) { return each.passes; });
    d_left_to_hang = passes ? d_hang : d_left_to_hang - (d_left_to_hang > 0);
    return d_is_open =
               d_is_tight ? (passes || d_is_open) && will_pass : will_pass || d_left_to_hang > 0;
}

gain_control::gain_control(double frame_s)
    : d_remembered(std::ceil(gain_hang_s / frame_s)), d_recovery(-std::expm1(-frame_s / recovery_s))
{
}

void gain_control::hear(const frame_levels& frame)
{
    if (frame.power <= 3 * frame.noise)
        return;
    d_peaks.push_back(frame.peak);
    if (d_peaks.size() > d_remembered)
        d_peaks.pop_front();
}

double gain_control::advance(const frames_ahead& frames)
{
    if (!d_peaks.empty()) {
        std::vector<double> peaks(d_peaks.begin(), d_peaks.end());
        const auto usual = peaks.begin() + std::ptrdiff_t(click_share * peaks.size());
        std::nth_element(peaks.begin(), usual, peaks.end(), std::greater());
        d_level = *usual >= d_level ? *usual : d_level * std::pow(*usual / d_level, d_recovery);
    }
    double noise = HUGE_VAL;
    for (const frame_levels& each : frames)
        noise = std::min(noise, each.noise);
    const double peak = std::max(frames[0].peak, frames[frames.size() > 1].peak),
                 divisor = std::max(
                     {d_level / usual_peak, peak / highest_peak, std::sqrt(noise) / loudest_hiss});
    return divisor > 0 ? 1 / divisor : 0;
}

} // namespace gr::nullsteer::kernel
