#include "training.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double half_a_decibel = 1.12;

// `share` of the waveform is fitted with `cost` independent samples for each that there is. The
// loss is Widrow's misadjustment, and at a low SINR that of a noisy signature.
double expected_sinr(double share, double cost)
{
    const double sinr = (1 - cost) / (1 - share) - 1;
    return cost < 1 && sinr > 0 ? sinr / (1 + cost / (1 - cost) * (1 + 1 / sinr)) : 0;
}

double fitted_share(const lesson& learned, const cvector& cross, const cvector& weights)
{
    return std::clamp(weights.dot(cross).real() / learned.energy(), 1e-30, 1 - 1e-9);
}

// Taps beside the waveform's band fit nothing of it.
double cost_of(const lesson& learned, Index channels, Index taps, double occupancy)
{
    return channels * std::max(taps * occupancy, 1.0) / (learned.count * occupancy);
}

trained with_taps(const lesson& learned, Index taps, double occupancy)
{
    const Index channels = learned.channels(), skipped = (learned.taps() - taps) / 2,
                first = skipped * channels, size = taps * channels;
    const cvector cross = learned.cross.segment(first, size),
                  weights = solve_loaded(learned.outer.block(first, first, size, size), 0, cross);
    const double share = fitted_share(learned, cross, weights);
    trained result{cmatrix::Zero(channels, learned.taps()),
                   expected_sinr(share, cost_of(learned, channels, taps, occupancy))};
    result.weights.middleCols(skipped, taps) = weights.reshaped(channels, taps) / share;
    result.optimism = result.sinr > 0 ? share / (1 - share) / result.sinr : 1;
    return result;
}

// Whether one tap leaves no echoes of the waveform, and nothing else that the decoder's own filter
// would not take out as well as `best` does.
bool serves_as_well(const lesson& learned, const trained& flat, const trained& best,
                    double occupancy)
{
    const Index channels = learned.channels(), taps = learned.taps();
    cmatrix combining = cmatrix::Zero(channels * taps, taps);
    for (Index tap = 0; tap < taps; ++tap)
        combining.col(tap).segment(tap * channels, channels) = flat.weights.col(taps / 2);
    cmatrix sides(taps, 2);
    sides.col(0) = combining.adjoint() * learned.cross;
    sides.col(1) = sides.col(0) - learned.own;
    const cmatrix filters = solve_loaded(combining.adjoint() * learned.outer * combining, 0, sides);
    const double filtered = fitted_share(learned, sides.col(0), filters.col(0)),
                 echoes = fitted_share(learned, sides.col(1), filters.col(1)),
                 filter_cost = cost_of(learned, 1, taps, occupancy),
                 cost = cost_of(learned, channels, 1, occupancy) + filter_cost;
    return half_a_decibel * expected_sinr(filtered, cost) > best.sinr &&
           echoes < (half_a_decibel - 1) * filtered * (1 - filtered) + 2 * filter_cost * (1 - filtered) / occupancy;
}

} // namespace

void lesson::pool(const lesson& more, double memory)
{
    const double kept = std::min(memory / count, 1.0);
    outer = kept * outer + more.outer;
    cross = kept * cross + more.cross;
    own = kept * own + more.own;
    count = kept * count + more.count;
}

void lesson::scale(cdouble gain)
{
    cross *= std::conj(gain);
    own *= std::norm(gain);
}

trained_pair train(const lesson& learned, double occupancy, bool may_be_flat)
{
    const trained flat = with_taps(learned, 1, occupancy);
    trained best = flat;
    for (Index reach = learned.taps() / 2; reach > 0; reach /= 2)
        if (cost_of(learned, learned.channels(), 2 * reach + 1, occupancy) < 0.5)
            if (trained more = with_taps(learned, 2 * reach + 1, occupancy); more.sinr > best.sinr)
                best = std::move(more);
    return {best, may_be_flat && serves_as_well(learned, flat, best, occupancy) ? flat : best};
}

} // namespace gr::nullsteer::kernel
