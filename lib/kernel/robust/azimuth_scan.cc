#include "azimuth_scan.h"

namespace gr::nullsteer::kernel {
namespace {

// Of dips this alike, such as mirror images and grating lobes, only the deepest counts.
constexpr double same_wave = 0.99;

template <class Columns>
auto misfits(const cmatrix& outside, const cmatrix& ignored, const Columns& units)
{
    using row = Eigen::Array<double, 1, Columns::ColsAtCompileTime>;
    row judged = row::Ones(units.cols());
    if (ignored.size() > 0)
        judged -= ignored.adjoint().lazyProduct(units).colwise().squaredNorm().array();
    const row lacking = outside.adjoint().lazyProduct(units).colwise().squaredNorm();
    return row((judged > least_judged_share).select(lacking / judged, 1.0));
}

// The offset of a parabola's lowest point, in steps, from the middle of three values.
double parabola_bottom(double before, double middle, double after)
{
    const double curvature = before - 2 * middle + after;
    return curvature > 0 ? std::clamp((before - after) / (2 * curvature), -1.0, 1.0)
                         : (before < after ? -1.0 : 1.0);
}

} // namespace

azimuth_scan::azimuth_scan(manifold array) : d_array(std::move(array))
{
    // No element's phase moves by more than 0.3 radian from one point to the next.
    const double points = std::clamp(2 * M_PI * d_array.phase_radius() / 0.3, 72.0, 3600.0);
    d_grid.resize(d_array.channels(), Index(points));
    for (Index n = 0; n < d_grid.cols(); ++n)
        d_grid.col(n) = d_array.steering(n * step_deg()).normalized();
}

std::vector<plane_wave> azimuth_scan::dips(const cmatrix& outside, const cmatrix& ignored,
                                           size_t most, double worst_misfit) const
{
    const Eigen::ArrayXd values = misfits(outside, ignored, d_grid);
    const Index count = values.size();
    std::vector<std::pair<double, double>> bottoms; // estimated misfit, azimuth
    for (Index n = 0; n < count; ++n) {
        const double before = values[(n + count - 1) % count], after = values[(n + 1) % count];
        if (values[n] < before && values[n] <= after) {
            const double offset = parabola_bottom(before, values[n], after);
            bottoms.emplace_back(values[n] + (after - before) * offset / 4,
                                 (n + offset) * step_deg());
        }
    }
    std::sort(bottoms.begin(), bottoms.end());

    std::vector<plane_wave> found;
    for (const auto& [estimate, azimuth] : bottoms) {
        if (found.size() == most || estimate > worst_misfit)
            break;
        plane_wave wave =
            descend(outside, ignored, azimuth, azimuth - step_deg() / 2, azimuth + step_deg() / 2);
        const auto is_same = [&](const plane_wave& other) {
            return other.likeness(wave) > same_wave;
        };
        const auto twin = std::find_if(found.begin(), found.end(), is_same);
        if (twin == found.end())
            found.push_back(std::move(wave));
        else if (wave.misfit < twin->misfit)
            *twin = std::move(wave);
    }
    return found;
}

plane_wave azimuth_scan::descend(const cmatrix& outside, const cmatrix& ignored, double start,
                                 double low, double high) const
{
    cvector unit(d_array.channels());
    const auto misfit_at = [&](double azimuth_deg) {
        d_array.steer(azimuth_deg, unit);
        unit.normalize();
        return misfits(outside, ignored, unit)[0];
    };
    double azimuth = start, middle = misfit_at(start), step = step_deg() / 4;
    for (int refinements = 0, moves = 0; refinements < 2 && moves < 200; ++moves) {
        const double offset =
            parabola_bottom(misfit_at(azimuth - step), middle, misfit_at(azimuth + step));
        const double next = std::clamp(azimuth + offset * step, low, high);
        const double value = misfit_at(next);
        if (std::abs(offset) < 1 || !(value < middle)) {
            step /= 8;
            ++refinements;
        }
        if (value < middle)
            std::tie(azimuth, middle) = std::pair(next, value);
    }
    const cvector signature = d_array.steering(azimuth).normalized();
    misfit_at(azimuth + step);
    const cvector slope = unit - signature * signature.dot(unit);
    return {azimuth, middle, signature,
            slope / (M_SQRT2 * (outside.adjoint() * slope).norm() + 1e-30)};
}

} // namespace gr::nullsteer::kernel
