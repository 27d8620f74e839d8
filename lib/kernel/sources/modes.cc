#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

// Room for channels whose noise differs by 2 dB.
constexpr double unequal_noise = 1.5;
// Over the sum of the powers, this is under the samples' rounding error.
constexpr double rounding_noise = 1e-14;

// Noise spreads its eigenvalues from (1 − q)² to (1 + q)², by Marchenko and Pastur.
double spread(double channels, double snapshots)
{
    return std::sqrt(std::min(channels / snapshots, 0.5));
}

// The lowest level that a fifth of the parts share. A filter's skirts slope, and silence is no
// level.
double lowest_plateau(std::vector<double> levels, double silence)
{
    std::sort(levels.begin(), levels.end());
    const size_t width = levels.size() / 5;
    for (size_t n = 0; n + width < levels.size(); ++n)
        if (levels[n] > silence && levels[n + width] < unequal_noise * levels[n])
            return levels[n + width / 2];
    return levels[3 * levels.size() / 4];
}

} // namespace

bool has_changed(const cmatrix& whitener, const cmatrix& covariance, double factor)
{
    const rvector ratios = decompose(cmatrix(whitener * covariance * whitener.adjoint())).values;
    const Index rank = (whitener.rowwise().squaredNorm().array() > 0).count();
    return rank == 0 || ratios.maxCoeff() > factor || ratios[ratios.size() - rank] * factor < 1;
}

double source_threshold(double floor, size_t channels, double snapshots)
{
    return unequal_noise * floor * std::pow(1 + spread(channels, snapshots), 2);
}

modes::modes(const moments& part, Index empty)
    : modes(decompose(part.covariance), part.snapshots, empty)
{
}

modes::modes(eigensystem rising, double snapshots, Index empty)
    : powers(std::move(rising.values)), vectors(std::move(rising.vectors)), snapshots(snapshots)
{
    powers.reverseInPlace();
    powers = powers.cwiseMax(rounding_noise * powers.sum() + least_loading);
    vectors.rowwise().reverseInPlace();
    const Index rank = std::max<Index>(size() - empty, 1);
    floor = powers[rank - 1] / std::pow(1 - spread(rank, snapshots), 2);
    sources = (powers.array() > source_threshold(floor, rank, snapshots)).count();
}

eigenmodes::eigenmodes(const std::vector<moments>& covariances, Index empty)
{
    parts.reserve(covariances.size());
    std::vector<double> levels;
    double mean_power = 0;
    for (eigensystem& system : decompose(covariances)) {
        const modes& part =
            parts.emplace_back(std::move(system), covariances[parts.size()].snapshots, empty);
        levels.push_back(part.floor);
        mean_power += part.powers.mean() / covariances.size();
    }
    for (modes& part : parts)
        part.powers = part.powers.cwiseMax(rounding_noise * mean_power);
    floor = std::max(lowest_plateau(levels, 10 * rounding_noise * mean_power),
                     rounding_noise * mean_power);
    // A part with no noise of its own to go by is full if the other parts show a lower floor.
    for (modes& part : parts)
        if (part.sources + 2 >= part.size() && part.powers.minCoeff() > 2.5 * floor)
            part.sources = part.size();
}

bool eigenmodes::is_full() const
{
    const auto is_crowded = [](const modes& part) { return part.sources + 1 >= part.size(); };
    return 2 * size_t(std::count_if(parts.begin(), parts.end(), is_crowded)) > parts.size();
}

std::optional<double> short_stretch_floor(planes samples)
{
    constexpr size_t stretches = 5;
    const size_t length = 2 * samples.channels + 2;
    if (samples.count < length)
        return std::nullopt;

    std::vector<double> floors;
    for (size_t stretch = 0; stretch < stretches; ++stretch) {
        const size_t start = stretch * (samples.count - length) / (stretches - 1);
        const cmatrix r = covariance(samples.during(start, length));
        const rvector precisions = inverse_root(r).colwise().squaredNorm();
        // The harmonic mean of the eigenvalues ignores the sources. E[R⁻¹] = L/(L − N)·Σ⁻¹.
        const auto live = r.diagonal().real().array() > 0;
        const double channels = live.count();
        if (channels > 0)
            floors.push_back(channels / live.select(precisions, 0).sum() * length /
                             (length - channels));
    }
    return floors.empty() ? std::nullopt : std::optional(median(floors));
}

int count_interferers(planes samples, const cmatrix& covariance, const cvector& wanted)
{
    const auto floor = short_stretch_floor(samples);
    if (!floor)
        return 0;
    cmatrix blocking = cmatrix::Identity(covariance.rows(), covariance.cols());
    if (wanted.size() > 0)
        blocking -= wanted * wanted.adjoint() / wanted.squaredNorm();
    const rvector values = decompose(blocking * covariance * blocking).values;
    // A floor from short stretches may be a quarter too low.
    const double limit = source_threshold(*floor / 0.75, covariance.rows(), samples.count);
    return (values.array() > limit + relative_loading * covariance.trace().real()).count();
}

} // namespace gr::nullsteer::kernel
