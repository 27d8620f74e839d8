#include "delays.h"

#include "kernel/base/transform.h"

#include <optional>

namespace gr::nullsteer::kernel {
namespace {

constexpr float over_rival = 10; // in power

// Knapp and Carter's phase transform: every frequency counts alike, so a tone decides nothing.
void find_phases(planes channel, const Eigen::ArrayXf& taper, const plain_transform& transform,
                 planes phases)
{
    const frame room(1, taper.size());
    const auto both_parts = [](planes row) {
        return Eigen::Map<Eigen::ArrayX2f, 0, Eigen::OuterStride<>>(
            row.data, row.count, 2, Eigen::OuterStride<>(row.pitch));
    };
    // What a DC offset leaks through the taper would be the same on every channel.
    Eigen::ArrayX2d samples = both_parts(channel.during(0, taper.size())).cast<double>();
    for (auto part : samples.colwise())
        part -= part.mean();
    samples.matrix().normalize();
    both_parts(room.view()) = samples.cast<float>().colwise() * taper;
    transform.forward(room.view(), phases);
    auto bins = both_parts(phases);
    bins.colwise() *= (bins.col(0).square() + bins.col(1).square() + 1e-30f).rsqrt().eval();
}

// Nothing if the two share nothing at any lag. The lags are a power of two in number.
std::optional<Index> lag_of(const Eigen::ArrayXf& correlation, Index near, Index known)
{
    const Index count = correlation.size();
    Index lag;
    const float peak = correlation.maxCoeff(&lag);
    if (!(peak > 2 * over_rival * correlation.mean()))
        return std::nullopt;
    const auto between = [&](Index a, Index b) {
        const Index forwards = std::abs(a - b) & (count - 1);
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
    const Eigen::ArrayXf taper = Eigen::ArrayXf::LinSpaced(count, 0, M_PI).sin();
    const plain_transform transform(padding * count);
    const frame room(samples.channels, transform.size());
    const planes phases = room.view();
    for (size_t n = 0; n < samples.channels; ++n)
        find_phases(samples.rows(n, 1), taper, transform, phases.rows(n, 1));

    // If channel 0 is dead, channel 1 stands in for it.
    bool has_shared = false;
    for (size_t reference = 0; reference < 2 && !has_shared; ++reference)
        for (size_t n = reference + 1; n < samples.channels; ++n) {
            power_row correlation = power_row::Zero(transform.size());
            transform.add_power(phases.rows(reference, 1), phases.rows(n, 1), correlation);
            const auto lag = lag_of(correlation, near, delays[n] - delays[reference]);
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
