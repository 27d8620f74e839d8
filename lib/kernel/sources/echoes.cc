#include "echoes.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

// Of the source's power. It keeps the filter from raising the frequencies that the source leaves
// empty, where its output holds only the others.
constexpr double tap_loading = 3e-3;
// The echoes' share of another source's output, or of the weakest mode, which may be only noise;
// and their power over what chance gives the fit.
constexpr double faintest_echo = 1e-3, of_the_weakest = 0.05, over_chance = 4;

// The channels, and then y(t + reach) down to y(t − reach).
planes with_taps(planes samples, const cvector& weights, frame& room)
{
    constexpr Index reach = echo_filter::reach;
    const size_t size = samples.channels, count = samples.count;
    const planes rows = room.reshape(size + echo_filter::taps, count + 2 * reach),
                 last = rows.rows(rows.channels - 1, 1);
    mixer::of_weights(weights).apply(samples.during(-reach, rows.count), last);
    copy(samples, rows.rows(0, size).during(0, count));
    for (Index tap = 0; tap < 2 * reach; ++tap)
        copy(last.during(2 * reach - tap, count), rows.rows(size + tap, 1).during(0, count));
    return rows.during(0, count);
}

// Least squares on what each tap has that the middle one has not.
cmatrix echoes_in(const cmatrix& joint)
{
    constexpr Index taps = echo_filter::taps, middle = echo_filter::reach;
    const Index size = joint.rows() - taps;
    const cmatrix own = joint.bottomRightCorner(taps, taps);
    const double power = own(middle, middle).real() + least_loading;
    cmatrix unlike = cmatrix::Identity(taps, taps);
    unlike.col(middle) -= own.col(middle) / power;
    return solve_loaded(unlike * own * unlike.adjoint(), tap_loading * power,
                        unlike * joint.bottomLeftCorner(taps, size))
               .adjoint() *
           unlike;
}

} // namespace

std::optional<echo_filter> echo_filter::fit(planes samples, const cvector& weights,
                                            const cmatrix& others)
{
    constexpr size_t most = 2 * sampled_snapshots;
    if (samples.count < 4 * tile_samples)
        return std::nullopt;
    const size_t size = samples.channels, half = samples.count / 2 - reach;
    frame room;
    cmatrix joints[2], halves[2];
    for (const size_t n : {0, 1}) {
        const planes piece = samples.during(reach + n * half, std::min(half, most));
        halves[n] = echoes_in(joints[n] = covariance(with_taps(piece, weights, room)));
    }
    const cmatrix joint = (joints[0] + joints[1]) / 2, echoes = echoes_in(joint),
                  whitener = whitener_of(joint.topLeftCorner(size, size));
    Index weakest;
    whitener.rowwise().squaredNorm().maxCoeff(&weakest);
    cmatrix outputs(others.rows() + 1, size);
    outputs << others, whitener.row(weakest) * std::sqrt(faintest_echo / of_the_weakest);
    const auto share_of = [&](const cmatrix& filters) {
        return power_through(outputs * filters, joint.bottomRightCorner(taps, taps));
    };
    if (share_of(echoes) > faintest_echo + over_chance * share_of((halves[0] - halves[1]) / 2))
        return echo_filter(weights, echoes);
    return std::nullopt;
}

void echo_filter::remove(planes in, surroundings around, planes out) const
{
    cmatrix both(in.channels, in.channels + taps);
    both << cmatrix::Identity(in.channels, in.channels), -d_echoes;
    const mixer removing(both);
    in_parallel(in.count, task_samples, [&](size_t start, size_t length) {
        thread_local frame room;
        removing.apply(with_taps(in.during(start, length), d_weights, room),
                       out.during(start, length));
    });
    silence_transients(out, around, reach);
}

cmatrix echo_filter::taps_for(const cvector& weights) const
{
    cmatrix all = -d_weights * (d_echoes.adjoint() * weights).transpose();
    all.col(reach) += weights;
    return all;
}

} // namespace gr::nullsteer::kernel
