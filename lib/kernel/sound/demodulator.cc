#include "demodulator.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double shortest_frame_s = 0.005, independent_in_frame = 48, look_ahead_s = 0.1;
constexpr double lowest_hz = 30;
// A deviation of 0.4 widths gives half of full scale.
constexpr double full_deviation_widths = 0.8;
// Beyond this, de-emphasis is a slope over all of speech, and the level is restored at 1 kHz.
constexpr double longest_corner_s = 100e-6;

const sound_settings& validated(const sound_settings& settings)
{
    const double least_hz = settings.detector == detector::none ? 0 : 100;
    require(least_hz <= settings.width_hz && settings.width_hz > 0 &&
                settings.width_hz <= settings.sample_rate_hz * (1 + 1e-9) &&
                std::isfinite(settings.sample_rate_hz),
            "to be heard, a passband must be from 100 Hz to its rate wide");
    return settings;
}

size_t narrowing_of(const sound_settings& settings)
{
    const size_t factor = settings.sample_rate_hz / settings.width_hz / 2.5;
    return settings.detector == detector::none ? 1 : std::max<size_t>(factor, 1);
}

// An envelope begins and ends with a step of the whole carrier, which must have died away.
double fade_s_of(const sound_settings& settings)
{
    if (settings.detector == detector::envelope)
        return std::max(0.06, 200 / settings.width_hz);
    return settings.detector == detector::none || settings.is_flat ? 0 : shortest_frame_s;
}

double step_of(double time_s, double rate_hz)
{
    return time_s > 0 ? -std::expm1(-1 / (time_s * rate_hz)) : 1;
}

} // namespace

demodulator::demodulator(const sound_settings& settings)
    : d_settings(validated(settings)), d_decimation(narrowing_of(settings)),
      d_rate_hz(settings.sample_rate_hz / d_decimation),
      d_frame(std::ceil(d_rate_hz *
                        std::max(shortest_frame_s, independent_in_frame / settings.width_hz))),
      d_ahead(std::ceil(look_ahead_s * d_rate_hz / d_frame)),
      d_fade(fade_s_of(settings) * d_rate_hz),
      d_carrier_step(settings.is_flat ? 0 : step_of(1 / (2 * M_PI * lowest_hz), d_rate_hz)),
      d_deemphasis_step(step_of(settings.deemphasis_s, d_rate_hz)),
      d_deemphasis_gain(settings.deemphasis_s > longest_corner_s
                            ? std::hypot(1, 2 * M_PI * 1e3 * settings.deemphasis_s)
                            : 1),
      d_squelch(d_frame / d_rate_hz,
                !settings.is_flat && (settings.detector == detector::frequency ||
                                      settings.detector == detector::envelope)),
      d_gain_control(d_frame / d_rate_hz)
{
    if (d_decimation > 1)
        d_narrower.emplace(
            1, make_band(settings.sample_rate_hz, settings.width_hz, 0, d_decimation, 0));
    if (settings.detector == detector::none)
        return;
    const double highest_hz = settings.highest_hz,
                 edge_hz = std::clamp(d_rate_hz - 2 * highest_hz, highest_hz / 10, highest_hz / 4),
                 stop_hz = std::min(highest_hz + edge_hz, (d_rate_hz + edge_hz) / 2);
    d_resamplers.assign(
        settings.detector == detector::product ? 2 : 1,
        {(stop_hz - edge_hz) / d_rate_hz, stop_hz / d_rate_hz, d_rate_hz / sound_rate_hz});
}

void demodulator::push(const cfloat* samples, const float* noise, size_t count)
{
    for (size_t n = (d_decimation - d_taken % d_decimation) % d_decimation; n < count;
         n += d_decimation)
        d_noise.push_back(noise && std::isfinite(noise[n]) ? noise[n] : 0);
    d_taken += count;
    if (d_narrower) {
        const auto from = streams<const cfloat>::interleaved(samples, 1);
        for (size_t done = 0; done < count; read_narrowed())
            done += d_narrower->push(from, done, count - done);
    } else {
        std::transform(samples, samples + count, std::back_inserter(d_samples), [](cfloat each) {
            return std::isfinite(each.real()) && std::isfinite(each.imag()) ? each : 0;
        });
    }
    run(false);
}

void demodulator::finish()
{
    if (d_narrower) {
        d_narrower->finish();
        read_narrowed();
    }
    run(true);
}

void demodulator::read_narrowed()
{
    const size_t held = d_samples.size(), count = d_narrower->ready();
    d_samples.resize(held + count);
    d_narrower->pull(streams<cfloat>::interleaved(d_samples.data(), 1), held, count);
}

frame_levels demodulator::levels_of(size_t first, size_t count) const
{
    frame_levels found{0, 0, 0};
    for (size_t n = first; n < first + count; ++n) {
        const double power = std::norm(cdouble(d_samples[n]));
        found.power += power / count;
        found.peak = std::max(found.peak, power);
        found.noise += double(d_noise[n]) * d_noise[n] / count;
    }
    found.peak = std::sqrt(found.peak);
    return found;
}

void demodulator::run(bool is_last)
{
    const size_t held = d_samples.size();
    size_t due = 0;
    for (;;) {
        const size_t next = due + d_frames.size() * d_frame;
        if (d_frames.size() <= d_ahead && next + (is_last ? 1 : d_frame) <= held) {
            frame_levels& frame =
                d_frames.emplace_back(levels_of(next, std::min(d_frame, held - next)));
            frame.passes = d_squelch.judge(frame);
            d_gain_control.hear(frame);
        } else if (d_frames.size() > (is_last ? 0 : d_ahead)) {
            const size_t count = std::min(d_frame, held - due);
            detect(due, count, is_last ? held - due : UINT64_MAX);
            d_frames.pop_front();
            due += count;
        } else {
            break;
        }
    }
    d_samples.erase(d_samples.begin(), d_samples.begin() + due);
    d_noise.erase(d_noise.begin(), d_noise.begin() + due);
    resample(is_last);
}

double demodulator::filtered(double value)
{
    d_mean += d_carrier_step * (value - d_mean);
    d_smooth += d_deemphasis_step * (value - d_mean - d_smooth);
    return d_deemphasis_gain * d_smooth;
}

// `left` samples follow the frame's start.
void demodulator::detect(size_t first, size_t count, uint64_t left)
{
    const detector kind = d_settings.detector;
    const bool has_gain = kind == detector::envelope || kind == detector::product;
    const double gate = d_squelch.advance(d_frames), gain = !has_gain ? 1
                                                            : d_settings.fixed_gain
                                                                ? *d_settings.fixed_gain
                                                                : d_gain_control.advance(d_frames);
    if (d_detected == 0)
        std::tie(d_gain, d_gate) = std::pair(gain, gate);
    const double per_radian = d_rate_hz / (2 * M_PI * full_deviation_widths * d_settings.width_hz);
    for (size_t n = 0; n < count; ++n, ++d_detected) {
        const double along = (n + 1.0) / count;
        const cdouble sample = cdouble(d_samples[first + n]) * (d_gain + along * (gain - d_gain));
        double open = d_gate + along * (gate - d_gate);
        if (const double from_end = std::min(d_detected, left - n); from_end < d_fade)
            open *= std::pow(std::sin(M_PI_2 * from_end / d_fade), 2);

        cdouble value = sample;
        if (kind == detector::frequency) {
            const cdouble turn = sample * std::conj(std::exchange(d_last, sample));
            value = filtered(turn == 0.0 ? 0 : per_radian * std::arg(turn));
        } else if (kind == detector::envelope) {
            value = filtered(std::min(std::sqrt(std::norm(sample)), 4.0));
        } else if (kind == detector::product && std::norm(sample) > 16) {
            value *= 4 / std::abs(sample);
        }
        d_parts[0].push_back(open * value.real());
        d_parts[kind == detector::none ? 0 : 1].push_back(open * value.imag());
    }
    d_gain = gain;
    d_gate = gate;
}

void demodulator::resample(bool is_last)
{
    std::vector<float> resampled[2];
    for (size_t n = 0; n < d_resamplers.size(); ++n) {
        d_resamplers[n].push(d_parts[n].data(), d_parts[n].size(), resampled[n]);
        if (is_last)
            d_resamplers[n].finish(resampled[n]);
    }
    if (d_resamplers.empty())
        d_output.insert(d_output.end(), d_parts[0].begin(), d_parts[0].end());
    for (size_t n = 0; n < resampled[0].size(); ++n) {
        float value = resampled[0][n];
        if (d_resamplers.size() == 2) {
            value = (cdouble(value, resampled[1][n]) * std::polar(1.0, 2 * M_PI * d_cycles)).real();
            d_cycles = std::remainder(d_cycles + d_settings.shift_hz / sound_rate_hz, 1.0);
        }
        d_output.push_back(std::clamp(value, -1.0f, 1.0f));
    }
    for (std::vector<float>& part : d_parts)
        part.clear();
}

} // namespace gr::nullsteer::kernel
