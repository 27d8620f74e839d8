#include "dc_offset.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// Hotelling's T² is about 1 for each channel by chance.
constexpr double significance = 8;

} // namespace

dc_offset::dc_offset(planes samples) : mean(cvector::Zero(samples.channels))
{
    const size_t stretches = 4 * samples.channels + 32, length = samples.count / stretches;
    if (length < 4)
        return;
    cmatrix means(samples.channels, stretches);
    each_in_parallel(stretches, length, [&](size_t k) {
        for (size_t n = 0; n < samples.channels; ++n)
            means(n, k) = {floats(samples.re(n) + k * length, length).mean(),
                           floats(samples.im(n) + k * length, length).mean()};
    });
    const cvector overall = means.rowwise().mean();
    means.colwise() -= overall;
    const cmatrix nearby = means * means.adjoint() / double(stretches);
    if (overall.dot(solve_loaded(nearby, 0, overall).col(0)).real() * stretches >
        significance * samples.channels)
        mean = overall;
}

void dc_offset::remove_from(planes samples) const
{
    for (size_t n = 0; n < samples.channels && mean[n] != 0.0; ++n) {
        floats(samples.re(n), samples.count) -= float(mean[n].real());
        floats(samples.im(n), samples.count) -= float(mean[n].imag());
    }
}

// It is the signal's if the signature explains most of the mean that the interferers do not.
cdouble dc_offset::carrier(const cvector& weights, const cvector& signature,
                           const cmatrix& interference) const
{
    const cdouble amplitude = weights.dot(mean);
    if (amplitude == 0.0)
        return 0;
    const cmatrix whitener =
        inverse_root(interference, (amplitude * signature).squaredNorm() / 100);
    const bool fits = (whitener * (mean - amplitude * signature)).norm() <
                      0.4 * (whitener * (amplitude * signature)).norm();
    return fits ? amplitude : 0;
}

} // namespace gr::nullsteer::kernel
