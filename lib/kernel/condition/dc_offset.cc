#include "dc_offset.h"

#include "kernel/base/parallel.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// Hotelling's T² is about 1 for each channel by chance.
constexpr double significance = 8;
// A mean is the signal's carrier if the output has this many times what an offset would leak.
constexpr double over_leak = 30;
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

// A redescending M-estimate of place and scatter. It settles on the quiet stretches, so that bursts
// do not shift the offset.
cvector robust_centre(const cmatrix& means, cvector centre)
{
    rvector shares = rvector::Ones(means.cols());
    for (int round = 0; round < 10; ++round) {
        const cmatrix spread = means.colwise() - centre,
                      weighed = spread * (shares / shares.sum()).cwiseSqrt().asDiagonal();
        const Eigen::ArrayXd distances =
            (inverse_root(weighed * weighed.adjoint()) * spread).colwise().squaredNorm();
        shares = (distances + means.rows()).inverse().square();
        centre = means * shares / shares.sum();
    }
    return centre;
}

// AM's sidebands lie along its carrier, which their moments show through any circular noise. They
// are even about zero, unlike keyed bursts, and have more peaks than BPSK's two levels. The mean
// gives the carrier's size as far as the leak allows, and a usual depth of modulation gives the
// rest.
cdouble carrier_of_am(const Eigen::ArrayXcd& sidebands, cdouble mean, double leaked)
{
    constexpr double most_skewness = 1, least_kurtosis = 1.45, usual_depth = 0.3;
    const cdouble square = sidebands.square().mean(), axis = std::polar(1.0, std::arg(square) / 2);
    const double size = std::sqrt(std::abs(square));
    if (!(size * size >
              (least_impropriety + 4 / std::sqrt(sidebands.size())) * sidebands.abs2().mean() &&
          std::abs(sidebands.cube().mean()) < most_skewness * std::pow(size, 3) &&
          (sidebands.square().square().mean() / (square * square)).real() > least_kurtosis))
        return 0;
    const double along = (mean * std::conj(axis)).real(),
                 usual = std::copysign(size / usual_depth, along);
    return axis * (usual + (along - usual) * usual * usual / (usual * usual + 2 * leaked));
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
        d_mean = robust_centre(
            means_of(band, std::max(stretches, std::min<size_t>(band.samples.count / 128, 256))),
            overall);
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
// come out. The interferers' directions count for less, since they may have carriers too.
double dc_offset::leak(const cvector& weights, const cvector& signature,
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
    const double trace = gram.trace().real();
    const double left = (rest * d_mean).squaredNorm() - 4 * (gram * d_error).trace().real();
    return std::max(left, 0.0) / trace * weights.squaredNorm();
}

// Beside an offset the mean does not fit the signature, but the waveform may show its carrier.
cdouble dc_offset::carrier(const cvector& weights, const cvector& signature,
                           const cmatrix& covariance, const band_samples& output) const
{
    const cdouble amplitude = weights.dot(d_mean);
    if (amplitude == 0.0 || signature.size() == 0)
        return 0;
    const double leaked = leak(weights, signature, covariance);
    if (std::norm(amplitude) > over_leak * leaked)
        return amplitude;
    const size_t count = output.samples.count, stride = count / 8192 + 1;
    const Eigen::ArrayXcd y = Eigen::ArrayXcd::NullaryExpr(count / stride, [&](Index n) {
        return cdouble(output.samples.at(0, n * stride) * std::conj(output.dc.at(0, n * stride)));
    });
    // A carrier steadies the envelope of FM, and anything else unsettles it.
    const auto variance = [](const Eigen::ArrayXd& v) { return (v - v.mean()).square().mean(); };
    const double to_beat = std::min(variance(y.abs2()), std::pow(y.abs2().mean(), 2));
    return variance((y + amplitude).abs2()) < to_beat ? amplitude
                                                      : carrier_of_am(y, amplitude, leaked);
}

} // namespace gr::nullsteer::kernel
