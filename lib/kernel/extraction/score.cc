#include "score.h"

#include "../simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// The local power is the mean over nine blocks, and shows bursts and syllables.
constexpr size_t block = power_block, blocks_around = 4;
constexpr float least_radius = 0.1, least_local_power = 1e-3;

} // namespace

rvector inverse_local_powers(planes y, Index around)
{
    const Index count = (y.count + block - 1) / block;
    rvector sums = rvector::Zero(count + 1), result(count);
    for (Index n = 0; n < count; ++n) {
        const Index length = std::min(block, y.count - n * block);
        sums[n + 1] = sums[n] + (floats(y.re(0) + n * block, length).square() +
                                 floats(y.im(0) + n * block, length).square())
                                    .mean();
    }
    for (Index n = 0; n < count; ++n) {
        const Index first = std::max<Index>(n - around, 0), end = std::min(n + around + 1, count);
        result[n] = 1 / ((sums[end] - sums[first]) / (end - first) + least_local_power);
    }
    return result;
}

double scale_to_unit_power(planes from, planes to)
{
    const double power = simd::energy(from, 0) / from.count;
    mixer(cmatrix::Constant(1, 1, 1 / std::sqrt(power + 1e-30))).apply(from, to);
    return power + 1e-30;
}

// φ = y·Σ cₖgₖ with g = (1, r, 1/r, 1/local power), and E[|y|²·g·gᵀ]·c = E[∂(y·g)/∂y].
double fit_score(planes pair)
{
    using tile = Eigen::Array<float, Eigen::Dynamic, 1, 0, tile_samples>;
    const rvector local_inverses = inverse_local_powers(pair, blocks_around);
    const auto with_terms = [&](auto visit) {
        in_pieces(pair.count, tile_samples, [&](size_t start, size_t length) {
            const floats re(pair.re(0) + start, length), im(pair.im(0) + start, length);
            const tile u = re.square() + im.square(), r = u.sqrt(),
                       q = (r + least_radius).inverse();
            tile local(length);
            in_pieces(length, block, [&](size_t n, size_t size) {
                local.segment(n, size) = local_inverses[(start + n) / block];
            });
            visit(start, u, r, q, local);
        });
    };
    Eigen::Matrix4d gram = Eigen::Matrix4d::Zero();
    Eigen::Vector4d slopes = Eigen::Vector4d::Zero();
    with_terms([&](size_t, const tile& u, const tile& r, const tile& q, const tile& local) {
        const tile ur = u * r, uq = u * q, ul = u * local;
        gram.col(0) += Eigen::Vector4d(u.sum(), ur.sum(), uq.sum(), ul.sum());
        gram.col(1).tail(3) += Eigen::Vector3d((ur * r).sum(), (ur * q).sum(), (ur * local).sum());
        gram.col(2).tail(2) += Eigen::Vector2d((uq * q).sum(), (uq * local).sum());
        gram(3, 3) += (ul * local).sum();
        slopes += Eigen::Vector4d(u.size(), 1.5 * r.sum(), (q - r * q * q / 2).sum(), local.sum());
    });
    slopes[3] -= gram(3, 3) / (block * (2 * blocks_around + 1));
    const rmatrix whole = gram.selfadjointView<Eigen::Lower>();
    const rvector best = solve_loaded(whole, 1e-6 * pair.count, slopes).real();

    const Eigen::Vector4f c = best.cast<float>();
    with_terms([&](size_t start, const tile& u, const tile& r, const tile& q, const tile& local) {
        const tile gain = (c[0] - 1) + c[1] * r + c[2] * q + c[3] * local;
        floats(pair.re(1) + start, u.size()) = gain * floats(pair.re(0) + start, u.size());
        floats(pair.im(1) + start, u.size()) = gain * floats(pair.im(0) + start, u.size());
    });
    return slopes.dot(best) / pair.count;
}

} // namespace gr::nullsteer::kernel
