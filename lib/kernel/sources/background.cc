#include "background.h"

#include "smooth_covariances.h"
#include "strong_stations.h"

namespace gr::nullsteer::kernel {
namespace {

// A wide source this many times stronger than it was known to be is another.
constexpr double news_level = 3;
// With such a leak, or such a change of the floor, half of what is remembered goes.
constexpr double telling_leak = 0.3, telling_change = 0.25;

// A signal's skirts are too weak to show in one window, but in time they raise their bands over the
// others. Left in, they would be whitened, and the signal would lose its shape.
std::vector<moments> without_skirts(std::vector<moments> heard, const rvector& volumes, Index wide)
{
    constexpr double telling_volume = 0.08;
    rvector highest = volumes;
    for (size_t n = 0; n < heard.size(); ++n)
        highest[n] += 3 * std::sqrt(heard[n].covariance.rows() / heard[n].snapshots);
    const rvector excess = volumes - lower_envelope(highest, wide);
    for (size_t n = 0; n < heard.size(); ++n)
        heard[n].snapshots /= 1 + to_the_power(std::max(excess[n], 0.0) / telling_volume, 4);
    return heard;
}

// A strong signal's own skirts make it wide. So in its passband, a wide source is learned only
// where it is no stronger than beside it.
void spare_signal(std::vector<sifted_band>& sifted, const background::passband& own)
{
    std::vector<double> beside;
    for (Index n = 0; n < Index(sifted.size()); ++n)
        if ((n < own.first || n >= own.end) && sifted[n].snapshots > 0)
            beside.push_back(sifted[n].wide_loudness);
    const double limit = beside.empty() ? 0 : 2 * median(beside);
    for (Index n = own.first; n < own.end; ++n)
        sifted[n].purity *= sifted[n].wide_loudness <= limit;
}

// Strong stations whose tails touch can still pass for a wide source. Their slopes must not be
// learned. Hash has humps too, but lower ones.
void spare_peaks(std::vector<sifted_band>& sifted, Index wide)
{
    constexpr double on_slope = 4, highest_hump = 300; // over the lower envelope
    const Index count = sifted.size();
    const rvector usual = lower_envelope(
        rvector::NullaryExpr(count, [&](Index n) { return sifted[n].loudness; }), wide);
    for (Index first = 0, end = 0; first < count; first = ++end) {
        double top = 0;
        for (; end < count && sifted[end].loudness > on_slope * usual[end]; ++end)
            top = std::max(top, sifted[end].wide_loudness / usual[end]);
        for (Index n = first; n < end && top > highest_hump; ++n)
            sifted[n].purity /= 1 + to_the_power(sifted[n].wide_loudness / usual[n] / on_slope, 4);
    }
}

} // namespace

double wide_share(double band_hz)
{
    constexpr double broadcast_hz = 500e3; // with its skirts, or its digital sidebands
    return band_hz < 0.6 * broadcast_hz ? 1.0 / 3 : std::min(broadcast_hz / band_hz, 0.7);
}

background::background(Index wide, double memory, std::optional<passband> bridged)
    : d_wide(wide), d_memory(memory), d_bridged(bridged)
{
}

// A few bands say little, so they are averaged with some that hold no surprise.
background::surprise background::surprise_of(const knowledge& known,
                                             const std::vector<sifted_band>& sifted) const
{
    double weight = d_wide / 8.0, log_level = 0, log_leak = 0;
    std::vector<double> rises;
    for (size_t n = 0; n < sifted.size(); ++n) {
        const cmatrix& wide = sifted[n].wide;
        const double purity = sifted[n].purity;
        rises.push_back(std::log(sifted[n].floor / known.floors[n]));
        if (wide.cols() == 0)
            continue;
        const background_band& band = known.bands[n];
        double level = 1, leak = 0;
        for (const auto& source : wide.colwise()) {
            const double white = band.whitener.lazyProduct(source).squaredNorm(),
                         along = std::pow(source.squaredNorm(), 2) /
                                 power_along(band.covariance, source);
            level = std::max(level, white);
            leak += std::max(white - along - wide.rows() / sifted[n].snapshots, 0.0);
        }
        weight += purity;
        log_level += purity * std::log(level);
        log_leak += purity * std::log1p(leak);
    }
    // About a passband, a rise may only mean that stations have filled the last free bands.
    return {std::exp(log_level / weight), std::expm1(log_leak / weight),
            std::min(median(rises), d_bridged ? 0 : HUGE_VAL)};
}

bool background::update(const std::vector<moments>& window)
{
    std::optional<double> ceiling;
    if (d_bridged)
        ceiling =
            d_now.floors.size() ? d_now.floors.maxCoeff() * d_bridged->fastest_rise : HUGE_VAL;
    std::vector<sifted_band> sifted = sift(window, d_wide, ceiling);
    if (d_bridged)
        spare_signal(sifted, *d_bridged);
    else
        spare_peaks(sifted, d_wide);
    // A crash of static is nulled in its own window, and is then as if it had never been.
    const bool was_brief =
        !d_before_news.bands.empty() && surprise_of(d_before_news, sifted).level < news_level;
    if (was_brief)
        d_now = std::move(d_before_news);
    d_before_news = {};

    double kept = 0;
    if (!d_now.bands.empty()) {
        const auto [level, leak, rise] = surprise_of(d_now, sifted);
        if (level > news_level)
            d_before_news = d_now;
        else
            kept = d_memory / (1 + std::pow(leak / telling_leak, 4) +
                               std::pow(rise / telling_change, 4) * std::exp(std::abs(rise)));
    }
    d_now.heard.resize(sifted.size());
    d_now.floors.resize(sifted.size());
    d_now.volumes.resize(sifted.size());
    for (size_t n = 0; n < sifted.size(); ++n) {
        moments& heard = d_now.heard[n];
        const double old = kept * heard.snapshots,
                     fresh = sifted[n].purity * sifted[n].snapshots + least_loading;
        heard.snapshots = old + fresh;
        if (old > 0)
            heard.covariance += (sifted[n].covariance - heard.covariance) * (fresh / (old + fresh));
        else
            heard.covariance = sifted[n].covariance;
        d_now.volumes[n] = old > 0
                               ? (old * d_now.volumes[n] + fresh * sifted[n].volume) / (old + fresh)
                               : sifted[n].volume;
        d_now.floors[n] = sifted[n].floor;
    }

    std::vector<moments> smoothed = (d_bridged ? polynomial_covariances : smooth_covariances)(
        without_skirts(d_now.heard, d_now.volumes, d_wide));
    const std::vector<eigensystem> systems = decompose(smoothed);
    d_now.bands.clear();
    for (size_t n = 0; n < sifted.size(); ++n)
        d_now.bands.emplace_back(std::move(smoothed[n].covariance), systems[n]);
    if (!d_bridged) {
        d_now.whole.resize(window.size());
        for (size_t n = 0; n < window.size(); ++n)
            if (kept > 0)
                d_now.whole[n] += (window[n].covariance - d_now.whole[n]) * (1 - kept);
            else
                d_now.whole[n] = window[n].covariance;
        spare_strong_stations(d_now.nulled = d_now.bands, d_now.whole);
    }
    return was_brief || kept < 0.01;
}

double background::snapshots() const
{
    double sum = 0;
    for (const moments& band : d_now.heard)
        sum += band.snapshots;
    return sum;
}

int background::sources() const
{
    std::vector<int> counts;
    for (const background_band& band : bands())
        counts.push_back(band.sources.cols());
    std::sort(counts.rbegin(), counts.rend());
    return counts.empty() ? 0 : counts[std::min<size_t>(d_wide, counts.size()) / 2];
}

} // namespace gr::nullsteer::kernel
