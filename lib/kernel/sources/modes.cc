#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

// Room for channels whose noise differs by 2 dB.
constexpr double unequal_noise = 1.5;
// Samples come scaled to unit power, so this is under their rounding error.
constexpr double rounding_noise = 1e-14;

// Noise spreads its eigenvalues from (1 − q)² to (1 + q)², by Marchenko and Pastur.
double spread(const modes& part) { return std::sqrt(std::min(part.size() / part.snapshots, 0.5)); }

double floor_of(const modes& part)
{
    return part.powers.minCoeff() / std::pow(1 - spread(part), 2);
}

// The lowest level that a fifth of the parts share. A filter's skirts slope, and silence is no
// level.
double lowest_plateau(std::vector<double> levels)
{
    std::sort(levels.begin(), levels.end());
    const size_t width = levels.size() / 5;
    for (size_t n = 0; n + width < levels.size(); ++n)
        if (levels[n] > 10 * rounding_noise && levels[n + width] < unequal_noise * levels[n])
            return levels[n + width / 2];
    return levels[3 * levels.size() / 4];
}

} // namespace

modes::modes(const moments& part) : modes(decompose(part.covariance), part.snapshots) {}

modes::modes(eigensystem rising, double snapshots)
    : powers(std::move(rising.values)), vectors(std::move(rising.vectors)), snapshots(snapshots)
{
    powers.reverseInPlace();
    powers = powers.cwiseMax(rounding_noise * (1 + powers.sum()));
    vectors.rowwise().reverseInPlace();
    const double most_noise = unequal_noise * floor_of(*this) * std::pow(1 + spread(*this), 2);
    sources = (powers.array() > most_noise).count();
}

eigenmodes::eigenmodes(const std::vector<moments>& covariances)
{
    parts.reserve(covariances.size());
    for (eigensystem& system : decompose(covariances))
        parts.emplace_back(std::move(system), covariances[parts.size()].snapshots);
    std::vector<double> levels(parts.size());
    std::transform(parts.begin(), parts.end(), levels.begin(), floor_of);
    floor = lowest_plateau(levels);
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

} // namespace gr::nullsteer::kernel
