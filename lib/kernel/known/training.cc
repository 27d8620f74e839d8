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

// With the taps in order from the middle outwards, one Cholesky factor serves every number of them.
class nested_solver {
public:
    nested_solver(const lesson& learned, Index taps) : d_lesson(learned)
    {
        const Index channels = learned.channels(), middle = learned.taps() / 2;
        for (Index step = 0; step < taps; ++step)
            for (Index n = 0; n < channels; ++n)
                d_order.push_back((middle + (step % 2 ? (step + 1) / 2 : -step / 2)) * channels +
                                  n);
        d_factor = learned.outer(d_order, d_order);
        // A simulation may have no noise to hide the rounding errors of `cross`.
        constexpr double least_noise = 1e-6;
        const double signal = learned.cross.segment(middle * channels, channels).squaredNorm() /
                              (learned.energy() + least_loading);
        d_factor.diagonal().array() +=
            least_noise * signal + relative_loading * d_factor.trace().real() + least_loading;
        d_factor = cholesky(std::move(d_factor));
        d_half = d_factor.triangularView<Eigen::Lower>().solve(learned.cross(d_order).eval());
    }

    trained solve(Index taps, double occupancy) const
    {
        const Index size = taps * d_lesson.channels();
        const cvector found = d_factor.topLeftCorner(size, size)
                                  .adjoint()
                                  .triangularView<Eigen::Upper>()
                                  .solve(d_half.head(size));
        cvector weights = cvector::Zero(d_lesson.cross.size());
        for (Index n = 0; n < size; ++n)
            weights[d_order[n]] = found[n];
        return judged(d_lesson, weights, cost_of(d_lesson, d_lesson.channels(), taps, occupancy));
    }

private:
    const lesson& d_lesson;
    std::vector<Index> d_order;
    cmatrix d_factor;
    cvector d_half;
};

Index most_taps(const lesson& learned, double occupancy)
{
    Index taps = learned.taps();
    while (taps > 1 && cost_of(learned, learned.channels(), taps, occupancy) > 0.5)
        taps -= 2;
    return taps;
}

// Of the taps of wᴴx, as if that were the only channel.
lesson through(const lesson& learned, const cvector& weights)
{
    const Index size = weights.size(), taps = learned.taps();
    lesson result(1, taps);
    for (Index k = 0; k < taps; ++k) {
        const cvector column = learned.outer.middleCols(k * size, size) * weights;
        result.outer.col(k) = column.reshaped(size, taps).transpose() * weights.conjugate();
    }
    result.cross = learned.cross.reshaped(size, taps).transpose() * weights.conjugate();
    return result;
}

// Whether one tap leaves no echoes of the waveform, and nothing else that the decoder's own filter
// would not take out as well as `best` does.
bool serves_as_well(const lesson& learned, const trained& flat, const trained& best,
                    double occupancy)
{
    const cvector weights = flat.weights.col(learned.taps() / 2);
    if (half_a_decibel * equalise(learned, weights, occupancy).sinr < best.sinr)
        return false;
    const lesson output = through(learned, weights);
    const cvector distortion = output.cross - learned.own;
    const double echoes =
                     fitted_share(learned, distortion, solve_loaded(output.outer, 0, distortion)),
                 chance = 2 * cost_of(learned, 1, learned.taps(), occupancy) / occupancy;
    return echoes * (1 + best.sinr) < (half_a_decibel - 1) * best.sinr / (1 + best.sinr) + chance;
}

} // namespace

lesson::lesson(Index channels, Index taps)
    : outer(cmatrix::Zero(channels * taps, channels * taps)), cross(cvector::Zero(channels * taps)),
      own(cvector::Zero(taps))
{
}

// Wiener's estimate in each mode, with one prior variance for them all.
cvector lesson::signature(double occupancy) const
{
    const auto [powers, vectors] = decompose(flat_covariance());
    const cvector found =
        vectors.adjoint() * cross.segment(taps() / 2 * channels(), channels()) / energy();
    const Eigen::ArrayXd shares = found.cwiseAbs2(),
                         errors = (powers.array() / energy() - shares / count).max(0) / occupancy;
    double prior = shares.mean() + least_loading;
    for (int pass = 0; pass < 8; ++pass) {
        const Eigen::ArrayXd trust = (prior / (prior + errors)).square();
        prior = (trust * shares).sum() / trust.sum() + least_loading;
    }
    return vectors * (found.array() * prior / (prior + errors)).matrix();
}

double lesson::power_of(const cmatrix& weights) const
{
    return power_along(outer, weights.reshaped()) / count;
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
    const Index taps = most_taps(learned, occupancy);
    return nested_solver(both, taps).solve(taps, occupancy);
}

trained equalise(const lesson& learned, const cvector& weights, double occupancy)
{
    const lesson output = through(learned, weights);
    const cmatrix taps = weights * solve_loaded(output.outer, 0, output.cross).transpose();
    return judged(learned, taps.reshaped(),
                  cost_of(learned, learned.channels(), 1, occupancy) +
                      cost_of(learned, 1, learned.taps(), occupancy));
}

trained_choices train(const lesson& learned, double occupancy, bool may_be_flat)
{
    const Index taps = most_taps(learned, occupancy);
    const nested_solver solver(learned, taps);
    const trained flat = solver.solve(1, occupancy);
    trained best = flat;
    for (Index reach = taps / 2; reach > 0; reach /= 2)
        if (trained more = solver.solve(2 * reach + 1, occupancy); more.sinr > best.sinr)
            best = std::move(more);
    return {flat, best,
            may_be_flat && serves_as_well(learned, flat, best, occupancy) ? flat : best};
}

} // namespace gr::nullsteer::kernel
