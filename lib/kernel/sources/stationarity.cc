#include "stationarity.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double room_for_chance = 1.2, least_leak = 0.06;
constexpr int most_kept = 15;

} // namespace

// Kullback and Leibler's divergence, tr(R⁻¹S) − N − log det(R⁻¹S), is N²/K by chance. A leak that
// adds the share ε to one mode adds ε²/2.
bool stationarity::is_as_before(const partition& window) const
{
    if (window.parts.size() != d_parts.size())
        return false;
    const double excess = sum_in_parallel(d_parts.size(), 32, [&](size_t first, size_t count) {
        double sum = 0;
        for (size_t n = first; n < first + count; ++n) {
            const auto& [now, snapshots] = window.parts[n];
            const cmatrix was = inverse_root(d_parts[n].covariance), is = inverse_root(now);
            const auto ratios = was.diagonal().real().array() / is.diagonal().real().array();
            sum += power_through(was, now) - now.rows() - 2 * ratios.log().sum() -
                   room_for_chance * now.size() / snapshots;
        }
        return sum;
    });
    return excess / d_parts.size() < least_leak * least_leak / 2;
}

void stationarity::note_window(const std::vector<partition>& finalists)
{
    const partition& window = finalists[0];
    if (finalists.size() > 1 || window.labels > 1 || window.is_by_state) {
        *this = {};
        return;
    }
    d_steady = is_as_before(window) ? std::min(d_steady + d_kept + 1, 3 * most_kept) : 0;
    d_parts = window.parts;
    d_kept = 0;
}

void stationarity::note_weights(const cmatrix& weights, const cmatrix& focus)
{
    d_beams.resize(2 * weights.rows(), may_keep_weights() ? weights.cols() : 0);
    for (Index band = 0; band < d_beams.cols(); ++band) {
        // What the other channels do not explain of the last, at a power of 1.
        const moments& part = d_parts[band * d_parts.size() / weights.cols()];
        d_beams.col(band) << weights.col(band),
            inverse_root(part.covariance).bottomRows(1).adjoint();
    }
    if (d_beams.cols() > 1 && focus.size() > 0)
        d_beams.array() *= focus.conjugate().replicate(2, 1).array();
}

bool stationarity::try_weights(planes samples, const sub_bands& bank, planes out)
{
    const mixer flat(d_beams.col(0).reshaped(samples.channels, 2).adjoint());
    const auto with_one_set = [&](size_t start, size_t length) {
        thread_local frame room;
        const planes both = room.reshape(2, length);
        flat.apply(samples.during(start, length), both);
        copy(both.rows(0, 1), out.during(start, length));
        return simd::energy(both, 1) / samples.count;
    };
    const rvector powers =
        d_beams.cols() > 1
            ? bank.filter(d_beams, samples, out)
            : rvector::Constant(1, sum_in_parallel(samples.count, task_samples, with_one_set));
    // The same divergence, for one channel. A guard from K snapshots hears 2N/K more in others.
    const size_t joined = powers.size() / d_parts.size();
    double excess = 0;
    for (size_t n = 0; n < d_parts.size(); ++n) {
        const double snapshots = d_parts[n].snapshots;
        const double ratio =
            powers.segment(n * joined, joined).mean() / (1 + 2 * samples.channels / snapshots);
        excess += ratio - 1 - std::log(ratio) - room_for_chance / snapshots;
    }
    const bool is_steady = excess / d_parts.size() < least_leak * least_leak / 2;
    if (is_steady)
        ++d_kept;
    else
        *this = {};
    return is_steady;
}

} // namespace gr::nullsteer::kernel
