#include "noise_floor.h"

namespace gr::nullsteer::kernel {
namespace {

double median(std::vector<double> values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace

double source_threshold(double floor, size_t channels, double snapshots)
{
    constexpr double unequal_noise = 1.5;
    return unequal_noise * floor * std::pow(1 + std::sqrt(channels / snapshots), 2);
}

std::pair<double, Index> noise_eigenvalues(const rvector& values, double snapshots)
{
    const double least = relative_loading * values.sum();
    const double lowest_share =
        std::pow(1 - std::sqrt(std::min(values.size() / snapshots, 0.5)), 2);
    for (Index count = values.size();; --count) {
        const double floor = std::max(values.head(count).mean(), least);
        // Sources must not raise the mean that they are measured against.
        const double reference = std::min(floor, std::max(values[0] / lowest_share, least));
        if (count == 1 || values[count - 1] <= source_threshold(reference, count, snapshots))
            return {floor, count};
    }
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

int count_interferers(const cmatrix& covariance, size_t snapshots, const cvector& wanted,
                      double floor)
{
    cmatrix blocking = cmatrix::Identity(covariance.rows(), covariance.cols());
    if (wanted.size() > 0)
        blocking -= wanted * wanted.adjoint() / wanted.squaredNorm();
    const rvector values = decompose(blocking * covariance * blocking).values;
    // A floor from short stretches may be a quarter too low.
    const double limit = source_threshold(floor / 0.75, covariance.rows(), snapshots);
    return (values.array() > limit + relative_loading * covariance.trace().real()).count();
}

} // namespace gr::nullsteer::kernel
