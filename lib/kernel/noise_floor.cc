#include "noise_floor.h"

namespace gr::nullsteer::kernel {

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
        const rvector precisions =
            solve_loaded(r, 0, cmatrix::Identity(r.rows(), r.cols())).diagonal().real();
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
    const double limit = 2 * floor * noise_spread_up(covariance.rows(), snapshots);
    return (values.array() > limit + relative_loading * covariance.trace().real()).count();
}

} // namespace gr::nullsteer::kernel
