#include "training.h"

#include "kernel/weights/tapped.h"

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

// From the least-squares weights, for all taps.
trained judged(const lesson& learned, const cvector& weights, double cost)
{
    const double share = fitted_share(learned, learned.cross, weights),
                 sinr = expected_sinr(share, cost);
    return {weights.reshaped(learned.channels(), learned.taps()) / share, sinr,
            sinr > 0 ? share / (1 - share) / sinr : 1};
}

trained train_with(const lesson& learned, Index taps, double occupancy)
{
    const Index channels = learned.channels(), first = (learned.taps() - taps) / 2 * channels,
                size = taps * channels;
    cvector weights = cvector::Zero(learned.cross.size());
    weights.segment(first, size) = solve_loaded(learned.outer.block(first, first, size, size), 0,
                                                learned.cross.segment(first, size));
    return judged(learned, weights, cost_of(learned, channels, taps, occupancy));
}

Index most_taps(const lesson& learned, double occupancy)
{
    Index taps = learned.taps();
    while (taps > 1 && cost_of(learned, learned.channels(), taps, occupancy) > 0.5)
        taps -= 2;
    return taps;
}

// Column k makes tap k of wᴴx.
cmatrix taps_of_output(const lesson& learned, const cvector& weights)
{
    cmatrix combining = cmatrix::Zero(learned.cross.size(), learned.taps());
    for (Index tap = 0; tap < learned.taps(); ++tap)
        combining.col(tap).segment(tap * weights.size(), weights.size()) = weights;
    return combining;
}

// Whether one tap leaves no echoes of the waveform, and nothing else that the decoder's own filter
// would not take out as well as `best` does.
bool serves_as_well(const lesson& learned, const trained& flat, const trained& best,
                    double occupancy)
{
    const cvector weights = flat.weights.col(learned.taps() / 2);
    if (half_a_decibel * equalise(learned, weights, occupancy).sinr < best.sinr)
        return false;
    const cmatrix combining = taps_of_output(learned, weights);
    const cvector distortion = combining.adjoint() * learned.cross - learned.own;
    const double echoes = fitted_share(
                     learned, distortion,
                     solve_loaded(combining.adjoint() * learned.outer * combining, 0, distortion)),
                 chance = 2 * cost_of(learned, 1, learned.taps(), occupancy) / occupancy;
    return echoes * (1 + best.sinr) < (half_a_decibel - 1) * best.sinr / (1 + best.sinr) + chance;
}

} // namespace

lesson::lesson(Index channels, Index taps)
    : outer(cmatrix::Zero(channels * taps, channels * taps)), cross(cvector::Zero(channels * taps)),
      own(cvector::Zero(taps))
{
}

double lesson::sinr_of(const cmatrix& weights) const
{
    const cvector all = weights.reshaped();
    const double signal = std::norm(all.dot(cross)) / energy();
    return signal / std::max(power_along(outer, all) - signal, 1e-9 * signal);
}

void lesson::add_samples(planes samples, const std::vector<Index>& live)
{
    const cmatrix flat = covariance(samples)(live, live);
    outer += double(samples.count) * tapped_moments(samples, live, flat, taps()).covariance;
    count += samples.count;
}

cmatrix lesson::flat_covariance() const
{
    const Index first = taps() / 2 * channels();
    return outer.block(first, first, channels(), channels()) / count;
}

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

// w = (R + μ·R')⁻¹·r. R' may hold the signal too, which the errors of r would let w cancel. So μ is
// as large as it can be at the cost of a decibel.
trained train_against(const lesson& learned, const lesson& other, double sinr, double occupancy)
{
    constexpr double loss = 0.25;
    const double weight = std::sqrt(loss * std::min(other.count, learned.count) /
                                    (sinr * learned.cross.size() + 1e-9));
    lesson both = learned;
    both.outer += std::min(weight, 1.0) * learned.count / other.count * other.outer;
    return train_with(both, most_taps(learned, occupancy), occupancy);
}

trained equalise(const lesson& learned, const cvector& weights, double occupancy)
{
    const cmatrix combining = taps_of_output(learned, weights);
    const cvector filter = solve_loaded(combining.adjoint() * learned.outer * combining, 0,
                                        combining.adjoint() * learned.cross);
    return judged(learned, combining * filter,
                  cost_of(learned, learned.channels(), 1, occupancy) +
                      cost_of(learned, 1, learned.taps(), occupancy));
}

trained_pair train(const lesson& learned, double occupancy, bool may_be_flat)
{
    const trained flat = train_with(learned, 1, occupancy);
    trained best = flat;
    for (Index reach = most_taps(learned, occupancy) / 2; reach > 0; reach /= 2)
        if (trained more = train_with(learned, 2 * reach + 1, occupancy); more.sinr > best.sinr)
            best = std::move(more);
    return {best, may_be_flat && serves_as_well(learned, flat, best, occupancy) ? flat : best};
}

} // namespace gr::nullsteer::kernel
