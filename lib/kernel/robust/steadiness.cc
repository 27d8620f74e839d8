#include "steadiness.h"

namespace gr::nullsteer::kernel {

bool is_same_scene(const cell& remembered, const cell& latest)
{
    // Chance gives each whitened entry a variance of 1/snapshots.
    constexpr double allowance = 4;
    if (remembered.snapshots == 0)
        return false;
    const cmatrix w = inverse_root(remembered.covariance);
    const cmatrix change = w * (latest.covariance - remembered.covariance) * w.adjoint();
    return change.squaredNorm() / change.size() <
           allowance * (1 / remembered.snapshots + 1 / latest.snapshots);
}

cell merged(const cell& older, const cell& newer, double most)
{
    if (older.snapshots == 0)
        return newer;
    const double total =
        std::min(older.snapshots + newer.snapshots, std::max(most, newer.snapshots));
    const double share = newer.snapshots / total;
    return {(1 - share) * older.covariance + share * newer.covariance, total};
}

double impulsiveness(planes samples, const cmatrix& covariance)
{
    const cmatrix w = inverse_root(covariance);
    const size_t stride = samples.count / 1024 + 1;
    cvector snapshot(samples.channels);
    double second = 0, fourth = 0, count = 0;
    for (size_t time = 0; time < samples.count; time += stride, ++count) {
        for (size_t n = 0; n < samples.channels; ++n)
            snapshot[n] = samples.at(n, time);
        const double power = w.lazyProduct(snapshot).squaredNorm();
        second += power;
        fourth += power * power;
    }
    return fourth * count / (second * second) / (1 + 1.0 / samples.channels);
}

cmatrix lasting_noise_space(planes samples, double floor)
{
    constexpr size_t stretches = 32;
    const size_t size = samples.channels, length = std::min(2 * size + 2, samples.count);
    cmatrix mean = cmatrix::Zero(size, size);
    for (size_t stretch = 0; stretch < stretches; ++stretch) {
        const size_t start = stretch * (samples.count - length) / (stretches - 1);
        mean += solve_loaded(covariance(samples.during(start, length)), floor,
                             cmatrix::Identity(size, size));
    }
    const cmatrix space = root(mean);
    return space / space.rightCols(1).norm();
}

} // namespace gr::nullsteer::kernel
