#include "tapped.h"

#include "kernel/base/parallel.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {

Index taps_within(Index channels, Index weights)
{
    constexpr Index most_taps = 17;
    return (std::clamp<Index>(weights / channels, 1, most_taps) - 1) | 1;
}

Index affordable_taps(Index channels, size_t snapshots)
{
    constexpr Index most_weights = 96, snapshots_for_each = 8;
    return taps_within(channels, std::min<Index>(most_weights, snapshots / snapshots_for_each));
}

moments tapped_moments(planes samples, const std::vector<Index>& live, const cmatrix& flat,
                       Index taps)
{
    // Whitened samples can be correlated in single precision, which then errs by less than this.
    constexpr double rounding = 1e-6;
    const Index size = live.size(), reach = taps / 2, count = samples.count;
    const auto [powers, vectors] = decompose(flat);
    const rvector roots = powers.cwiseMax(1e-12 * powers.sum() + least_loading).cwiseSqrt();
    const cmatrix colouring = vectors * roots.asDiagonal();
    cmatrix whitener = cmatrix::Zero(size, samples.channels);
    whitener(Eigen::all, live) = roots.cwiseInverse().asDiagonal() * vectors.adjoint();
    const mixer whitening(whitener);

    const cmatrix lags = sum_in_parallel(count, 4 * tile_samples, [&](size_t start, size_t length) {
        const frame room(size, length + 2 * reach);
        whitening.apply(samples.during(start - reach, length + 2 * reach), room.view());
        cmatrix sums(size, size * taps);
        const planes newest = room.view().during(2 * reach, length);
        for (Index lag = 0; lag < taps; ++lag) {
            const planes older = newest.during(-lag, length);
            simd::cross_sum(&newest, &older, 1, &sums(0, lag * size));
        }
        return sums;
    });

    // Each block is the one before it on its diagonal, moved by a sample. Without those end terms a
    // strong source would spread over every mode.
    cmatrix entering(size, taps), leaving(size, taps), sums(size * taps, size * taps);
    for (Index tap = 1; tap < taps; ++tap)
        for (Index n = 0; n < size; ++n) {
            entering(n, tap) = samples.during(reach - tap, 1).at(live[n], 0);
            leaving(n, tap) = samples.during(count + reach - tap, 1).at(live[n], 0);
        }
    for (Index lag = 0; lag < taps; ++lag) {
        cmatrix block = colouring * lags.middleCols(lag * size, size) * colouring.adjoint();
        if (lag == 0)
            block = (block + block.adjoint()).eval() / 2 + rounding * count * flat;
        for (Index row = 0, column = lag; column < taps; ++row, ++column) {
            if (row > 0)
                block += entering.col(row).lazyProduct(entering.col(column).adjoint()) -
                         leaving.col(row).lazyProduct(leaving.col(column).adjoint());
            sums.block(row * size, column * size, size, size) = block;
            sums.block(column * size, row * size, size, size) = block.adjoint();
        }
    }
    return {sums / double(count), double(count)};
}

// The last block row of the inverse root is a linear predictor's error filter A, whitened. The
// density is the inverse of A(f)ᴴ·A(f).
std::vector<moments> densities_of(const moments& tapped, Index channels)
{
    constexpr Index bands = 16;
    const Index taps = tapped.covariance.rows() / channels;
    const cmatrix filter = inverse_root(tapped.covariance).bottomRows(channels);
    std::vector<moments> densities;
    for (Index band = 0; band < bands; ++band) {
        const double cycles = (band + 0.5) / bands - 0.5;
        cmatrix response = cmatrix::Zero(channels, channels);
        for (Index tap = 0; tap < taps; ++tap)
            response += std::polar(1.0, -2 * M_PI * cycles * tap) *
                        filter.middleCols(tap * channels, channels);
        const cmatrix root = inverse_root(response.adjoint() * response);
        densities.push_back({root.adjoint() * root, tapped.snapshots / taps});
    }
    return densities;
}

} // namespace gr::nullsteer::kernel
