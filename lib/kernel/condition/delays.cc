#include "delays.h"

#include <unsupported/Eigen/FFT>

#include <optional>

namespace gr::nullsteer::kernel {
namespace {

using Eigen::Index;

constexpr float over_rival = 10; // in power

// Knapp and Carter's phase transform: every frequency counts alike, so a tone decides nothing.
Eigen::VectorXcf phases_of(planes channel, const Eigen::ArrayXd& taper, Index length,
                           Eigen::FFT<float>& fft)
{
    Eigen::ArrayXcd samples(taper.size());
    for (Index time = 0; time < samples.size(); ++time)
        samples[time] = channel.at(0, time);
    // What a DC offset leaks through the taper would be the same on every channel.
    Eigen::VectorXcf scaled = Eigen::VectorXcf::Zero(length);
    scaled.head(taper.size()) =
        ((samples - samples.mean()) * taper).matrix().normalized().cast<cfloat>();
    Eigen::VectorXcf spectrum;
    fft.fwd(spectrum, scaled);
    return spectrum.array() * (spectrum.array().abs2() + 1e-30f).rsqrt();
}

// Nothing if the two share nothing at any lag.
std::optional<Index> lag_of(const Eigen::ArrayXf& correlation, Index near, Index known)
{
    const Index count = correlation.size();
    Index lag;
    const float peak = correlation.maxCoeff(&lag);
    if (!(peak > 2 * over_rival * correlation.mean()))
        return std::nullopt;
    const auto between = [&](Index a, Index b) {
        const Index forwards = std::abs(a - b) % count;
        return std::min(forwards, count - forwards);
    };
    // Sources on different frequencies make side peaks, so this one must stand alone.
    const Index apart = between(lag, known);
    float rival = 0;
    for (Index other = 0; other < count; ++other)
        if (between(other, known) <= near || between(other, lag) > (apart + 1) / 2)
            rival = std::max(rival, correlation[other]);
    if (peak <= over_rival * rival)
        return known;
    return between(lag, 0) <= near ? 0 : 2 * lag <= count ? lag : lag - count;
}

// With `padding` times as many points as samples in each transform.
delay_list search(planes samples, double explained, delay_list delays, Index padding)
{
    const Index count = 1 << std::ilogb(std::min(samples.count, delay_search_samples));
    const Index near = std::lround(std::min(explained, count / 4.0));
    const Eigen::ArrayXd taper = Eigen::ArrayXd::LinSpaced(count, 0, M_PI).sin();
    thread_local Eigen::FFT<float> fft;
    std::vector<Eigen::VectorXcf> phases;
    for (size_t n = 0; n < samples.channels; ++n)
        phases.push_back(phases_of(samples.rows(n, 1), taper, padding * count, fft));

    // If channel 0 is dead, channel 1 stands in for it.
    Eigen::VectorXcf cross, correlation;
    bool has_shared = false;
    for (size_t reference = 0; reference < 2 && !has_shared; ++reference)
        for (size_t n = reference + 1; n < samples.channels; ++n) {
            cross = phases[n].cwiseProduct(phases[reference].conjugate());
            fft.inv(correlation, cross);
            const auto lag = lag_of(correlation.cwiseAbs2(), near, delays[n] - delays[reference]);
            delays[n] = lag ? *lag + delays[reference] : delays[n];
            has_shared = has_shared || lag;
        }
    return delays;
}

} // namespace

// Without zeros behind the samples a lag cannot be told from one the other way round, but they
// double the cost, and most searches find nothing new.
delay_list find_delays(planes samples, double explained, delay_list known)
{
    if (samples.count < tile_samples || search(samples, explained, known, 1) == known)
        return known;
    return search(samples, explained, known, 2);
}

} // namespace gr::nullsteer::kernel
