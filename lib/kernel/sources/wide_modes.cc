#include "wide_modes.h"

#include "modes.h"

#include <utility>

namespace gr::nullsteer::kernel {
namespace {

// The share of a source's mode that the next band's sources hold too.
constexpr double continued = 0.9;
constexpr double like_power = 10, far_power = 100;
constexpr double weak_mode = 4, about_level = 2;
// Under the mean power. It keeps a simulation with no noise within single precision.
constexpr double lowest_floor = 1e-11;

// In how many bands to one side a source goes on, following its signature as that turns. A band
// with a source in every mode cannot show that it has ended. If its `power` is not 0, only bands of
// like power count, and those far from it count against: stations whose tails touch are not wide.
Index extent(const std::vector<modes>& bands, Index first, Index step, Index most, double power,
             cvector& mode)
{
    thread_local cvector room(max_channels);
    Index count = 0, reached = 0, hidden = 0;
    for (Index n = first + step; 0 <= n && n < Index(bands.size()) && reached < most; n += step) {
        const bool is_full = bands[n].sources == bands[n].size();
        const auto sources = bands[n].vectors.leftCols(bands[n].sources - is_full);
        auto along = room.head(sources.cols());
        multiply_into(along.data(), sources.adjoint(), mode);
        const double share = along.squaredNorm();
        if (is_full && (share < continued || bands[n].snapshots < 2)) {
            ++hidden;
            continue;
        }
        if (share < continued)
            break;
        multiply_into(mode.data(), sources, along);
        mode *= 1 / std::sqrt(share);
        // Capon's estimate, which a stronger source from elsewhere does not raise.
        const double there =
            share / along.cwiseAbs2().cwiseQuotient(bands[n].powers.head(along.size())).sum();
        const double apart = power > 0 ? std::max(there / power, power / there) : 1;
        count += apart < like_power ? std::exchange(hidden, 0) + 1 : -Index(apart > far_power);
        reached = std::max(reached, count);
    }
    return reached;
}

bool is_wide(const std::vector<modes>& bands, Index band, Index mode, Index width, bool is_level)
{
    thread_local cvector followed;
    Index missing = width - 1;
    for (const Index step : {-1, 1})
        missing -= extent(bands, band, step, missing, is_level ? bands[band].powers[mode] : 0,
                          followed = bands[band].vectors.col(mode));
    return missing <= 0;
}

// The channels' noise as amplitudes, from what the others cannot predict of each. Channels that are
// about alike stay so, since signals disturb this measure.
rvector channel_gains(const std::vector<moments>& bands, double least)
{
    constexpr double alike = 0.35; // nepers of power
    const Index size = bands[0].covariance.rows();
    std::vector<std::vector<double>> levels(size);
    for (size_t n = 0; n < bands.size(); n += bands.size() / 32 + 1) {
        if (bands[n].snapshots == 0)
            continue;
        const Eigen::ArrayXd own =
            -inverse_root(bands[n].covariance, least).colwise().squaredNorm().array().log();
        for (Index channel = 0; channel < size; ++channel)
            levels[channel].push_back(own[channel] - own.mean());
    }
    return rvector::NullaryExpr(size, [&](Index channel) {
        const double level = levels[channel].empty() ? 0 : median(levels[channel]);
        return std::exp((level - std::clamp(level, -alike, alike)) / 2);
    });
}

} // namespace

rvector lower_envelope(const rvector& levels, Index width)
{
    // Each pass doubles the reach of the least, and then of the most.
    const Index count = levels.size();
    width = std::clamp<Index>(width, 1, count);
    rvector envelope = levels;
    for (Index reach = 1, step; reach < width; reach += step) {
        step = std::min(reach, width - reach);
        for (Index n = 0; n + step < count; ++n)
            envelope[n] = std::min(envelope[n], envelope[n + step]);
    }
    envelope.tail(width - 1).setConstant(-HUGE_VAL);
    for (Index reach = 1, step; reach < width; reach += step) {
        step = std::min(reach, width - reach);
        for (Index n = count - 1; n >= step; --n)
            envelope[n] = std::max(envelope[n], envelope[n - step]);
    }
    return envelope;
}

std::vector<sifted_band> sift(std::vector<moments> bands, Index wide, std::optional<double> ceiling)
{
    const Index count = bands.size(), size = bands[0].covariance.rows();
    wide = std::min(wide, count);
    double least = least_loading;
    for (const moments& band : bands)
        least += lowest_floor * band.covariance.trace().real() / count;
    const rvector gains = channel_gains(bands, least);
    const rmatrix scales = gains * gains.transpose(), inverses = scales.cwiseInverse();
    for (moments& band : bands)
        band.covariance.array() *= inverses.array();
    std::vector<modes> parts;
    rvector floors(count);
    for (eigensystem& system : decompose(bands)) {
        const Index n = parts.size();
        const double snapshots = bands[n].snapshots;
        system.values.array() += least;
        // The least of many estimates is about two standard deviations too low.
        floors[n] = parts.emplace_back(std::move(system), snapshots + 1, 0).floor *
                    (snapshots > 0 ? 1 + 1.5 / std::sqrt(snapshots) : HUGE_VAL);
    }
    floors = lower_envelope(floors, wide);
    if (ceiling)
        floors = floors.cwiseMin(std::min(*ceiling, about_level * floors.minCoeff()));
    const rvector strongest = lower_envelope(
        rvector::NullaryExpr(
            count, [&](Index n) { return bands[n].snapshots > 0 ? parts[n].powers[0] : HUGE_VAL; }),
        wide);
    rvector limits(count);
    for (Index n = 0; n < count; ++n) {
        limits[n] = source_threshold(floors[n], size, parts[n].snapshots);
        parts[n].sources =
            bands[n].snapshots > 0 ? (parts[n].powers.array() > limits[n]).count() : size;
    }

    std::vector<sifted_band> sifted(count);
    for (Index n = 0; n < count; ++n) {
        const modes& part = parts[n];
        sifted_band& band = sifted[n] = {std::move(bands[n].covariance), cmatrix(size, 0),
                                         floors[n], 1, bands[n].snapshots};
        band.covariance.diagonal().array() += least;
        rvector levels = part.powers / floors[n];
        double weakest_wide = 0;
        for (Index mode = 0; mode < part.sources && band.snapshots > 0; ++mode) {
            const double power = part.powers[mode];
            band.loudness *= levels[mode];
            // A weaker one may drop under its neighbours' limits by chance.
            const bool is_clear = power > 2 * limits[n];
            if (is_clear && mode + 1 < size && is_wide(parts, n, mode, wide, !ceiling)) {
                band.wide.conservativeResize(size, band.wide.cols() + 1);
                band.wide.rightCols(1) =
                    part.vectors.col(mode).cwiseProduct(gains) * std::sqrt(power);
                band.wide_loudness *= levels[mode];
                weakest_wide = power;
                continue;
            }
            // A signal adds variance to a stronger source's signature, and bias by what it has
            // along it.
            const double along = std::max(power, part.powers[0] - 2 * strongest[n]),
                         error = levels[mode] *
                                 (1 + band.snapshots * along / (weakest_wide + least_loading));
            band.purity *= std::max(to_the_power(limits[n] / power, 4), is_clear / error);
            if (is_clear) {
                add_outer(band.covariance, part.vectors.col(mode).data(), floors[n] - power);
                levels[mode] = 1;
            }
        }
        band.volume = std::log(levels.cwiseMin(weak_mode).cwiseMax(1 / weak_mode).prod());
        band.covariance.array() *= scales.array();
    }
    return sifted;
}

} // namespace gr::nullsteer::kernel
