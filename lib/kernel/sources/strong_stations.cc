#include "strong_stations.h"

#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_peak = 4;  // over the background
constexpr size_t widest_line = 2; // in bands
constexpr double over_other_lines = 10;
// Of a whitened direction, in the sources. With no null, a signal keeps this share of its SINR.
constexpr double least_within = 0.7;

// What a band holds over the background from one of its sources.
struct peak {
    double level = 0;
    cvector direction{}; // whitened
};

peak peak_of(const background_band& known, const cmatrix& heard)
{
    const cmatrix along = known.whitener * known.sources;
    if (power_through(along.adjoint(), heard) < least_peak)
        return {};
    const auto [levels, directions] = decompose(known.whitener * heard * known.whitener);
    for (Index n = levels.size(); n-- > 0 && levels[n] > least_peak;)
        if (const cvector within = known.sources * (known.sources.adjoint() * directions.col(n));
            within.squaredNorm() > least_within)
            return {levels[n], within.normalized()};
    return {};
}

// Leaves only the noise along a whitened direction. Sources well under that one go too: their
// signatures are mostly its error, so nulls on them would only unsettle the station.
background_band without(const background_band& known, const cvector& direction)
{
    const cvector weights = known.whitener * direction, signature = known.signature_of(direction);
    cmatrix covariance = known.covariance;
    add_outer(covariance, signature.data(), known.floor * weights.squaredNorm() - 1);
    eigensystem left = decompose(covariance);
    for (double& power : left.values)
        power -= std::max(power - known.floor, 0.0) /
                 (1 + to_the_power(4 * power / signature.squaredNorm(), 4));
    return {left.vectors * left.values.asDiagonal() * left.vectors.adjoint(), left};
}

// In all bands together, by Capon's estimate for the nearest signature that their sources have.
double power_of_source(const std::vector<background_band>& bands, const cvector& signature)
{
    double sum = 0;
    for (const background_band& band : bands) {
        const cvector own = band.sources * (band.sources.adjoint() * signature);
        sum += own.squaredNorm() / (band.whitener.lazyProduct(own).squaredNorm() + least_loading);
    }
    return sum;
}

} // namespace

void spare_strong_stations(std::vector<background_band>& bands, const std::vector<cmatrix>& heard)
{
    struct hump {
        size_t first, end;
        double level;
        bool is_line() const { return end - first <= widest_line; }
    };
    std::vector<peak> peaks;
    std::vector<hump> humps;
    for (size_t n = 0; n < bands.size(); ++n) {
        if (peaks.emplace_back(peak_of(bands[n], heard[n])).level == 0)
            continue;
        if (humps.empty() || humps.back().end < n)
            humps.push_back({n, n, 0});
        humps.back().end = n + 1;
        humps.back().level += peaks[n].level;
    }
    // Harmonics come as a comb, so a line must outweigh the other lines too.
    double lines = 0;
    for (const hump& each : humps)
        lines += each.is_line() * each.level;
    for (const hump& each : humps) {
        if (each.level < bands.size() + each.is_line() * over_other_lines * (lines - each.level))
            continue;
        // The background may be at a dip here.
        const auto signature = [&](size_t n) { return bands[n].signature_of(peaks[n].direction); };
        double power = 0;
        for (size_t n = each.first; n < each.end; ++n)
            power += peaks[n].level * signature(n).squaredNorm();
        if (power < power_of_source(bands, signature((each.first + each.end) / 2).normalized()))
            continue;
        // A station that fades has left more than one source.
        for (size_t n = each.first; n < each.end; ++n)
            for (Index left = bands[n].sources.cols(); left > 0 && peaks[n].level > 0; --left) {
                bands[n] = without(bands[n], peaks[n].direction);
                peaks[n] = peak_of(bands[n], heard[n]);
            }
    }
}

} // namespace gr::nullsteer::kernel
