#include "dc_offset.h"

#include "kernel/base/parallel.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// Hotelling's T² is about 1 for each channel by chance.
constexpr double significance = 8;
constexpr double longest_average = 32; // spans
// A mean is the signal's carrier if the output has this many times what an offset would leak.
constexpr double over_leak = 30;
// The variance of the power of FM's sidebands, over its square; keyed bursts have more.
constexpr double most_unsteady = 2.5;
// A real modulation gives |E y²| = E|y|², and every other about 0.
constexpr double least_impropriety = 0.1;

// A column for each of so many stretches, spread over the samples and up to `longest` long.
cmatrix means_of(const band_samples& band, size_t stretches, size_t longest)
{
    const size_t count = band.samples.count;
    cmatrix sums(band.samples.channels, stretches);
    each_in_parallel(stretches, std::min(count / stretches, longest), [&](size_t k) {
        const size_t start = k * count / stretches;
        const auto [samples, dc] =
            band.during(start, std::min((k + 1) * count / stretches - start, longest));
        simd::cross_sum(&samples, &dc, 1, &sums(0, k));
        sums.col(k) /= simd::energy(dc, 0) + least_loading;
    });
    return sums;
}

// Bursts would shift the mean. A redescending M-estimate of place and scatter settles on the quiet
// between them; where there are none, it leaves the scatter about as it was.
cvector mean_of_quiet(const cmatrix& means, const cvector& overall)
{
    constexpr double bursty = 10;
    cvector centre = overall;
    rvector shares = rvector::Ones(means.cols());
    Eigen::ArrayXd distances;
    for (int round = 0; round < 10; ++round) {
        const cmatrix spread = means.colwise() - centre,
                      weighed = spread * (shares / shares.sum()).cwiseSqrt().asDiagonal();
        distances = (inverse_root(weighed * weighed.adjoint()) * spread).colwise().squaredNorm();
        shares = (distances + means.rows()).inverse().square();
        centre = means * shares / shares.sum();
    }
    return distances.mean() > bursty + 3 * means.rows() ? centre : overall;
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

dc_offset::dc_offset(const band_samples& band, const dc_offset& last)
{
    const size_t size = band.samples.channels, count = band.samples.count,
                 stretches = 4 * size + 32;
    if (band.dc.channels == 0)
        return;
    if (count < 4 * stretches) {
        *this = last;
        return;
    }
    cmatrix means = means_of(band, stretches, count);
    const cvector overall = means.rowwise().mean();
    means.colwise() -= overall;
    // A carrier that fades drifts from one half to the other.
    const cvector drift = means.leftCols(stretches / 2).rowwise().mean();
    d_error = means * means.adjoint() / double(stretches * stretches) + drift * drift.adjoint();
    const auto is_significant = [&](const cvector& mean) {
        return mean.dot(solve_loaded(d_error, 0, mean).col(0)).real() > significance * size;
    };
    if (!is_significant(overall))
        return;
    d_mean = mean_of_quiet(
        means_of(band, std::max(stretches, std::min<size_t>(count / 64, 256)), 64), overall);
    // One span's mean holds a little of the signal, so an offset that stays is averaged once
    // the spans have stopped growing.
    if (last.is_present() && last.d_snapshots >= count && !is_significant(d_mean - last.d_mean)) {
        d_snapshots = std::min(last.d_snapshots, longest_average * count);
        d_mean += (last.d_mean - d_mean) * (d_snapshots / (d_snapshots + count));
    }
    d_snapshots += count;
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
    const double before = variance(y.abs2());
    const bool is_fm = variance((y + amplitude).abs2()) < before &&
                       before < most_unsteady * std::pow(y.abs2().mean(), 2);
    return is_fm ? amplitude : carrier_of_am(y, amplitude, leaked);
}

} // namespace gr::nullsteer::kernel
