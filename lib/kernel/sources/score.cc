#include "score.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

// The local power is the mean over nine blocks, and shows bursts and syllables.
constexpr size_t block = simd::power_block, blocks_around = 4;
constexpr float least_radius = 0.1, least_local_power = 1e-3;

} // namespace

Eigen::ArrayXf inverse_local_powers(planes y, Index around)
{
    using blocks = Eigen::Map<const Eigen::Array<float, block, Eigen::Dynamic>>;
    const Index whole = y.count / block, count = (y.count + block - 1) / block;
    Eigen::ArrayXf powers = Eigen::ArrayXf::Zero(count + 2 * around), sums(count);
    in_parallel(whole, 4 * task_samples / block, [&](size_t first, size_t length) {
        const blocks re(y.re(0) + first * block, block, length),
            im(y.im(0) + first * block, block, length);
        for (size_t n = 0; n < length; ++n)
            powers[around + first + n] = (re.col(n).square() + im.col(n).square()).mean();
    });
    if (const size_t rest = y.count % block)
        powers[around + whole] = simd::energy(y.during(whole * block, rest), 0) / rest;
    sums = powers.head(count);
    for (Index n = 1; n <= 2 * around; ++n)
        sums += powers.segment(n, count);
    const auto place = Eigen::ArrayXf::LinSpaced(count, 0, count - 1);
    const auto terms = place.min(float(around)) + (float(count - 1) - place).min(float(around)) + 1;
    return terms / (sums + least_local_power * terms);
}

double scale_to_unit_power(planes from, planes to)
{
    const double power = energies(from.rows(0, 1))[0] / from.count;
    multiply(from, 1 / std::sqrt(power + 1e-30), to);
    return power + 1e-30;
}

// φ = y·Σ cₖgₖ with g = (1, r, 1/r, 1/local power), and E[|y|²·g·gᵀ]·c = E[∂(y·g)/∂y].
double fit_score(planes pair)
{
    const Eigen::ArrayXf locals = inverse_local_powers(pair, blocks_around);
    using sums = Eigen::Matrix<double, std::tuple_size_v<simd::score_sums>, 1>;
    const sums s = sum_in_parallel(pair.count, task_samples, [&](size_t start, size_t length) {
        const planes piece = pair.during(start, length);
        return sums(simd::sum_score_terms(piece, &locals[start / block], least_radius).data());
    });
    const Eigen::Matrix4d gram{{s[0], s[1], s[2], s[3]},
                               {s[1], s[4], s[5], s[6]},
                               {s[2], s[5], s[7], s[8]},
                               {s[3], s[6], s[8], s[9]}};
    const Eigen::Vector4d slopes(pair.count, 1.5 * s[10], s[11],
                                 s[12] - s[9] / (block * (2 * blocks_around + 1)));
    const rvector best = solve_loaded(gram, 1e-6 * pair.count, slopes).real();

    const Eigen::Vector4f c = (best - Eigen::Vector4d::UnitX()).cast<float>();
    in_parallel(pair.count, 2 * task_samples, [&](size_t start, size_t length) {
        simd::combine_score_terms(pair.during(start, length), &locals[start / block], c.data());
    });
    return slopes.dot(best) / pair.count;
}

} // namespace gr::nullsteer::kernel
