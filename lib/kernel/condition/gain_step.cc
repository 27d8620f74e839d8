#include "gain_step.h"

#include "kernel/cues/combiner.h"

namespace gr::nullsteer::kernel {

bool is_gain_step(const Eigen::ArrayXd& changes)
{
    constexpr double least_step = 1.3, alike = 3;
    const auto is_live = changes > 1e-9;
    const double least = is_live.select(changes, HUGE_VAL).minCoeff(), most = changes.maxCoeff();
    return is_live.count() > 1 && most < alike * least &&
           (least > least_step || most < 1 / least_step);
}

planes since_gain_step(planes samples)
{
    constexpr size_t length = 4 * tile_samples;
    if (samples.count < 2 * length)
        return samples;
    const cmatrix whitener =
        whitener_of(covariance(samples.during(samples.count - length, length)));
    const auto differs = [&](size_t start) {
        const cmatrix r = covariance(samples.during(start, length));
        return is_gain_step(decompose(whitener * r * whitener.adjoint()).values);
    };
    if (!differs(0))
        return samples;
    size_t start = samples.count - 2 * length;
    while (start > 0 && !differs(start))
        start -= std::min(start, length);
    // The stretch after that one may hold a little of the old gain.
    start += 2 * length;
    return samples.during(start, samples.count - start);
}

} // namespace gr::nullsteer::kernel
