#include "bearing_table.h"

namespace gr::nullsteer::kernel {
namespace {

// The prior's share for a look direction that is only good to the main beam.
constexpr double roughly_aimed = 0.2;
// Where interferers are: elevations and their shares. The rest is at the look direction's own.
constexpr std::pair<double, double> sky[] = {{0, 0.45},  {17, 0.1},  {28, 0.07}, {38, 0.07},
                                             {48, 0.06}, {58, 0.05}, {72, 0.05}};
constexpr Index sky_azimuths = 240;
constexpr double least_density = 1e-260; // so that each has a logarithm

cmatrix units_round(const manifold& array, double first_deg, Index count)
{
    cmatrix units(array.channels(), count);
    for (Index n = 0; n < count; ++n)
        units.col(n) = array.steering(first_deg + 360.0 * n / count).normalized();
    return units;
}

} // namespace

bearing_table::bearing_table(manifold model, double look, double tolerance)
    : array(std::move(model)), look_deg(look), tolerance_deg(tolerance),
      length(array.steering(look).norm()),
      units(units_round(array, look,
                        360 * std::clamp<Index>(std::ceil(array.phase_radius() / 4), 1, 12)))
{
    const Index count = units.cols(), all = count + std::size(sky) * sky_azimuths;
    d_sky.resize(units.rows(), all);
    d_sky_priors.resize(all);
    d_sky_azimuths.resize(all);
    Index filled = 0;
    const auto add = [&](const cmatrix& ring, double share) {
        d_sky.middleCols(filled, ring.cols()) = ring;
        for (Index n = 0; n < ring.cols(); ++n, ++filled) {
            d_sky_priors[filled] = share / ring.cols();
            d_sky_azimuths[filled] = look + 360.0 * n / ring.cols();
        }
    };
    double rest = 1;
    for (const auto& [elevation_deg, share] : sky)
        rest -= share;
    add(units, rest);
    for (const auto& [elevation_deg, share] : sky)
        add(units_round(array.tilted(elevation_deg), look, sky_azimuths), share);

    const rvector near = d_sky_azimuths.head(count).unaryExpr([&](double azimuth) {
        return std::exp(-2 * std::pow(degrees_off(azimuth) / (tolerance + 1e-6), 2));
    });
    const rvector beam = ((units.adjoint() * units.col(0)).array().abs2() >= 0.5).cast<double>();
    const double rough = tolerance > 0 ? roughly_aimed : 0;
    const rvector priors =
        (1 - rough) * near / near.sum() + rough * beam / std::max(beam.sum(), 1.0);
    for (Index n = 0; n < count; ++n)
        if (priors[n] > 1e-6)
            d_near.push_back(n);
    d_near_priors = priors(d_near);
}

// The angular Gaussian law: det Σ⁻¹·(aᴴΣ⁻¹a)^−N, for Σ = (1 − μ)·u·uᴴ + μ/N·I + the error. It is
// diagonal but for u in the error's own modes, and Sherman and Morrison's formula does the rest.
direction_fit bearing_table::fit(const signature_estimate& signature) const
{
    const Index size = units.rows();
    const eigensystem error = decompose(signature.error);
    const cmatrix steering = error.vectors.adjoint() * d_sky;
    const cvector own = error.vectors.adjoint() * signature.mean;
    const rmatrix precisions = rmatrix::NullaryExpr(size, mismatches.size(), [&](Index k, Index m) {
        return 1 / (std::max(error.values[k], 0.0) + mismatches[m] / size);
    });
    const rmatrix lengths = steering.cwiseAbs2().transpose() * precisions,
                  shared = (steering.adjoint() * (own.asDiagonal() * precisions)).cwiseAbs2();
    // Each column is scaled to about 1 at its peak, so that no power overflows.
    rmatrix densities(d_sky.cols(), mismatches.size());
    by_mismatch log_scales;
    for (size_t m = 0; m < mismatches.size(); ++m) {
        const double fitting = 1 - mismatches[m];
        const Eigen::ArrayXd thinning = (1 + fitting * lengths.col(m).array()).inverse(),
                             distances = own.cwiseAbs2().dot(precisions.col(m)) -
                                         fitting * shared.col(m).array() * thinning;
        const double least = distances.minCoeff();
        densities.col(m) = thinning * to_the_power<Eigen::ArrayXd>(least / distances, size);
        log_scales[m] = precisions.col(m).array().log().sum() - size * std::log(least);
    }
    densities *= (log_scales.array() - log_scales.maxCoeff()).exp().matrix().asDiagonal();
    densities = densities.cwiseMax(least_density);

    // The least mismatches have peaks so sharp that they fall between the columns. A line cannot
    // tell elevation from azimuth, so another elevation must fit much better.
    constexpr double same_elevation = 10;
    rvector odds =
        d_sky_priors.cwiseProduct(densities.rightCols(mismatches.size() - 2).rowwise().sum());
    odds.head(units.cols()) *= same_elevation;
    Index best;
    odds.maxCoeff(&best);
    const rmatrix near = d_near_priors.asDiagonal() * densities(d_near, Eigen::all);
    return {near.colwise().sum(), densities.transpose() * d_sky_priors,
            densities(0, mismatches.size() - 1), near, nearest_alike(best)};
}

// A line cannot tell its two sides apart. Two columns are alike if they differ by less than
// neighbours do.
double bearing_table::nearest_alike(Index column) const
{
    const Index first = column < units.cols() ? 0 : column - (column - units.cols()) % sky_azimuths,
                count = column < units.cols() ? units.cols() : sky_azimuths;
    const rvector overlaps =
        (d_sky.middleCols(first, count).adjoint() * d_sky.col(column)).cwiseAbs2();
    const auto at = [&](Index n) { return overlaps[(n + count) % count]; };
    const auto off = [&](Index n) { return std::abs(degrees_off(d_sky_azimuths[first + n])); };
    Index best = column - first;
    const double alike = std::min(at(best - 1), at(best + 1));
    for (Index n = 0; n < count; ++n)
        if (at(n) >= std::max({alike, at(n - 1), at(n + 1)}) && off(n) < off(best))
            best = n;
    return std::fmod(std::fmod(d_sky_azimuths[first + best], 360) + 360, 360);
}

cmatrix bearing_table::expected(const direction_fit& fit, const by_mismatch& belief) const
{
    const Index size = units.rows();
    const by_mismatch shares = belief.cwiseProduct(fit.look) / belief.dot(fit.look);
    // A source that seems to fit worse than this is more likely a mixture of two.
    constexpr double most_mismatch = 0.15;
    const by_mismatch logs = by_mismatch(mismatches.data()).array().log();
    const double mismatch = std::min(std::exp(shares.dot(logs)), most_mismatch);
    const rvector azimuths = fit.near_look * belief / belief.dot(fit.look);
    cmatrix moment = mismatch / size * cmatrix::Identity(size, size);
    for (size_t n = 0; n < d_near.size(); ++n)
        add_outer(moment, &units(0, d_near[n]), (1 - mismatch) * azimuths[n]);
    return moment;
}

} // namespace gr::nullsteer::kernel
