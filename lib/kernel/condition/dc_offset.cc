#include "dc_offset.h"

#include "kernel/base/parallel.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// Hotelling's T² is about 1 for each channel by chance.
constexpr double significance = 8;
// The odds against taking a DC offset for a carrier by its signature.
constexpr double odds_against_chance = 30;
// A real modulation gives |E y²| = E|y|², and every other about 0.
constexpr double least_impropriety = 0.1;

// A column for each of so many stretches.
cmatrix means_of(const band_samples& band, size_t stretches)
{
    const size_t count = band.samples.count;
    cmatrix sums(band.samples.channels, stretches);
    each_in_parallel(stretches, count / stretches, [&](size_t k) {
        const size_t start = k * count / stretches;
        const auto [samples, dc] = band.during(start, (k + 1) * count / stretches - start);
        simd::cross_sum(&samples, &dc, 1, &sums(0, k));
        sums.col(k) /= simd::energy(dc, 0) + least_loading;
    });
    return sums;
}

// Weiszfeld's geometric median, so that bursts with a carrier at 0 Hz do not shift it.
cvector median_of(const cmatrix& means)
{
    cvector centre = means.rowwise().mean();
    const cmatrix spread = means.colwise() - centre;
    const cmatrix whitener = inverse_root(spread * spread.adjoint()), white = whitener * means;
    for (int round = 0; round < 8; ++round) {
        const Eigen::ArrayXd distances = (white.colwise() - whitener * centre).colwise().norm();
        const rvector shares = (distances + 0.1 * distances.mean() + least_loading).inverse();
        centre = means * shares / shares.sum();
    }
    return centre;
}

} // namespace

dc_offset::dc_offset(const band_samples& band)
{
    const size_t size = band.samples.channels, stretches = 4 * size + 32;
    if (band.dc.channels == 0 || band.samples.count < 4 * stretches)
        return;
    cmatrix means = means_of(band, stretches);
    const cvector overall = means.rowwise().mean();
    means.colwise() -= overall;
    // A carrier that fades drifts from one half to the other.
    const cvector drift = means.leftCols(stretches / 2).rowwise().mean();
    d_error = means * means.adjoint() / double(stretches * stretches) + drift * drift.adjoint();
    if (overall.dot(solve_loaded(d_error, 0, overall).col(0)).real() > significance * size)
        d_mean = median_of(
            means_of(band, std::max(stretches, std::min<size_t>(band.samples.count / 128, 512))));
}

void add_dc(const band_samples& band, const cvector& amplitudes)
{
    const size_t count = band.samples.count;
    const floats re(band.dc.re(0), count), im(band.dc.im(0), count);
    for (size_t n = 0; n < band.samples.channels; ++n) {
        const cfloat amplitude(amplitudes[n]);
        floats(band.samples.re(n), count) += amplitude.real() * re - amplitude.imag() * im;
        floats(band.samples.im(n), count) += amplitude.real() * im + amplitude.imag() * re;
    }
}

void dc_offset::remove_from(const band_samples& band) const
{
    if (is_present())
        add_dc(band, -d_mean);
}

// An offset has any direction, so what the signature leaves of the mean shows how much of it would
// come out. That is Fisher's F-test, in which the interferers' directions count for less.
bool dc_offset::fits(const cvector& weights, const cvector& signature,
                     const cmatrix& covariance) const
{
    const cvector unit = signature / weights.dot(signature);
    const cdouble amplitude = weights.dot(d_mean);
    const cvector is_live = (covariance.diagonal().real().array() >
                             relative_loading * covariance.trace().real() - least_loading)
                                .cast<cdouble>();
    const cmatrix rest = inverse_root(covariance, (amplitude * unit).squaredNorm() / 100) *
                         is_live.asDiagonal() *
                         (cmatrix::Identity(unit.size(), unit.size()) - unit * weights.adjoint());
    const cmatrix gram = rest.adjoint() * rest;
    const double trace = gram.trace().real(), freedom = trace * trace / gram.squaredNorm();
    const double left = (rest * d_mean).squaredNorm() - 4 * (gram * d_error).trace().real();
    return std::norm(amplitude) > freedom * (std::pow(odds_against_chance, 1 / freedom) - 1) *
                                      left / trace * weights.squaredNorm();
}

// Beside an offset the mean does not fit the signature, but the waveform may show its carrier.
cdouble dc_offset::carrier(const cvector& weights, const cvector& signature,
                           const cmatrix& covariance, const band_samples& output) const
{
    const cdouble amplitude = weights.dot(d_mean);
    if (amplitude == 0.0 || signature.size() == 0)
        return 0;
    if (fits(weights, signature, covariance))
        return amplitude;
    const size_t count = output.samples.count, stride = count / 8192 + 1;
    const Eigen::ArrayXcd y = Eigen::ArrayXcd::NullaryExpr(count / stride, [&](Index n) {
        return cdouble(output.samples.at(0, n * stride) * std::conj(output.dc.at(0, n * stride)));
    });
    // A carrier steadies the envelope of FM, and anything else unsettles it.
    const auto variance = [](const Eigen::ArrayXd& v) { return (v - v.mean()).square().mean(); };
    if (variance((y + amplitude).abs2()) < variance(y.abs2()))
        return amplitude;
    // AM's sidebands lie along its carrier, and are weaker.
    const cdouble square = y.square().mean(), axis = std::polar(1.0, std::arg(square) / 2);
    const double along = (amplitude * std::conj(axis)).real();
    const bool is_am =
        std::abs(square) > (least_impropriety + 4 / std::sqrt(y.size())) * y.abs2().mean() &&
        along * along > std::abs(square);
    return is_am ? along * axis : 0;
}

} // namespace gr::nullsteer::kernel
