#include "coherent_waves.h"

namespace gr::nullsteer::kernel {
namespace {

// Several waves can imitate much, so their sum must fit as well as a good model does.
constexpr double good_fit = 1e-3;
constexpr size_t most_extra_waves = 3;
constexpr int sweeps = 8;

// Orthonormal columns that span the wanted signature and the waves, but for the one left out.
cmatrix span_of(const cvector& wanted, const std::vector<plane_wave>& waves, size_t left_out)
{
    cmatrix columns(wanted.size(), 1 + waves.size() - (left_out < waves.size()));
    columns.col(0) = wanted;
    for (size_t n = 0, column = 1; n < waves.size(); ++n)
        if (n != left_out)
            columns.col(column++) = waves[n].signature;
    return orthonormal(columns);
}

// What one more wave must not lie along: all but the largest part of the modes that is still
// missed.
cmatrix beside_the_rest(const cmatrix& span, const cmatrix& modes)
{
    const cmatrix rest = modes - span * (span.adjoint() * modes);
    cmatrix taken(span.rows(), span.cols() + 1);
    taken << span, rest * decompose(rest.adjoint() * rest).vectors.rightCols(1);
    return complement(taken);
}

} // namespace

void explain_by_coherent_waves(const azimuth_scan& scan, const cvector& wanted, survey& scene)
{
    std::vector<plane_wave> waves;
    for (const plane_wave& wave : scene.waves)
        if (wave.misfit < good_fit)
            waves.push_back(wave);
    const size_t modes = scene.modes.cols(), single = waves.size();
    const auto missed = [&] {
        const cmatrix span = span_of(wanted, waves, waves.size());
        return (scene.modes - span * (span.adjoint() * scene.modes)).squaredNorm();
    };
    // Real dimensions left over: each direction takes an amplitude in every open mode, and an
    // angle.
    const auto freedom = [&](size_t count) {
        return 2.0 * (wanted.size() - 1.0 - count) * (modes - single) - double(count - single);
    };

    while (single < modes && missed() > good_fit) {
        if (waves.size() >= modes + most_extra_waves || freedom(waves.size() + 1) < 2)
            return;
        const cmatrix span = span_of(wanted, waves, waves.size());
        const std::vector<plane_wave> best =
            scan.dips(beside_the_rest(span, scene.modes), span, 1, 1);
        if (best.empty())
            return;
        waves.push_back(best[0]);
        for (int sweep = 0; sweep < sweeps && waves.size() > single + 1; ++sweep)
            for (size_t n = single; n < waves.size(); ++n) {
                const cmatrix others = span_of(wanted, waves, n);
                const double start = waves[n].azimuth_deg;
                waves[n] = scan.descend(beside_the_rest(others, scene.modes), others, start,
                                        start - 30, start + 30);
            }
    }
    if (single == modes)
        return;

    // The open modes are those uncorrelated with the single waves, in the whitened space.
    const auto root = scene.powers.cwiseSqrt().asDiagonal();
    cmatrix signatures(wanted.size(), waves.size());
    for (size_t n = 0; n < waves.size(); ++n)
        signatures.col(n) = waves[n].signature;
    const cmatrix whitened = root.inverse() * scene.modes.adjoint() * signatures.leftCols(single);
    const cmatrix open = scene.modes * root * complement(whitened);
    const cmatrix blocked = signatures - wanted * (wanted.adjoint() * signatures);
    const cmatrix amplitudes =
        solve_loaded(blocked.adjoint() * blocked, 0, blocked.adjoint() * open);
    const double each_freedom = freedom(waves.size()) / open.cols();
    waves.resize(single);
    for (Index n = 0; n < open.cols(); ++n) {
        const cvector sum = signatures * amplitudes.col(n);
        const double misfit =
            (open.col(n) - blocked * amplitudes.col(n)).squaredNorm() / sum.squaredNorm();
        waves.push_back({0, misfit, sum.normalized(), {}, each_freedom});
    }
    scene.waves = std::move(waves);
}

} // namespace gr::nullsteer::kernel
