#include "intruders.h"

#include "kernel/simd/simd.h"
#include "kernel/weights/tapped.h"

namespace gr::nullsteer::kernel {

std::vector<interval> find_intrusions(const lesson& learned, const trained& used,
                                      const std::vector<Index>& live, planes samples, planes output,
                                      double occupancy)
{
    constexpr double independent = 64, far_more = 2;
    const size_t length = std::clamp<double>(independent / occupancy, tile_samples / 2, 4096);
    cmatrix matrix = cmatrix::Zero(live.size(), samples.channels);
    matrix(Eigen::all, live) = inverse_root(learned.flat_covariance());
    const mixer whitener(matrix);
    const double usual = power_along(learned.outer, used.weights.reshaped()) / learned.count;
    const frame white(live.size(), length);
    std::vector<interval> found;
    in_pieces(samples.count, length, [&](size_t start, size_t count) {
        const planes tile = white.view().during(0, count);
        whitener.apply(samples.during(start, count), tile);
        double energy = 0;
        for (size_t n = 0; n < tile.channels; ++n)
            energy += simd::energy(tile, n) / tile.channels;
        if (std::max(energy, simd::energy(output.during(start, count), 0) / usual) < far_more * length)
            return;
        // It may have begun or ended in a tile beside this one.
        const interval hit{start - std::min(start, length), std::min(start + 2 * length, samples.count)};
        if (!found.empty() && found.back().end >= hit.start)
            found.back().end = hit.end;
        else
            found.push_back(hit);
    });
    return found;
}

// w = (R + μ·R')⁻¹·r. R' holds the signal too, which the errors of r would let w cancel. So μ is as
// large as it can be at the cost of a decibel.
trained train_against(const std::vector<interval>& intrusions, const lesson& learned,
                      const trained& used, const std::vector<Index>& live, planes samples,
                      double occupancy)
{
    constexpr size_t most_pieces = 16, length = tile_samples / 2;
    constexpr double loss = 0.25;
    std::vector<planes> pieces;
    for (const auto& [start, end] : intrusions)
        in_pieces(end - start, length, [&, start = start](size_t first, size_t count) {
            pieces.push_back(samples.during(start + first, count));
        });
    // The golden ratio keeps the choice out of step with any pulse or sweep.
    cmatrix outer = cmatrix::Zero(learned.outer.rows(), learned.outer.cols());
    double count = 0;
    for (size_t n = 0; n < std::min(pieces.size(), most_pieces); ++n) {
        const size_t spread = std::fmod(0.618034 * (n + 1), 1) * pieces.size();
        const planes piece = pieces[pieces.size() > most_pieces ? spread : n];
        const cmatrix flat = covariance(piece)(live, live);
        outer += double(piece.count) * tapped_moments(piece, live, flat, learned.taps()).covariance;
        count += piece.count;
    }
    const double weight =
        std::sqrt(loss * std::min(count, learned.count) / (used.sinr * outer.rows() + 1e-9));
    lesson both = learned;
    both.outer += std::min(weight, 1.0) * learned.count / count * outer;
    return train_with(both, most_taps(learned, occupancy), occupancy);
}

} // namespace gr::nullsteer::kernel
