#include "interferers.h"

#include "../noise_floor.h"
#include "coherent_waves.h"

namespace gr::nullsteer::kernel {
namespace {

// A mode that the best plane wave misses by more than this is not that wave.
constexpr double largest_wave_misfit = 0.05;
// Dips beyond the number of sources that are examined, since some of the best may be false.
constexpr size_t extra_dips = 3;
constexpr double nulled_gain = 0.01;

cmatrix span_of(const survey& scene)
{
    cmatrix columns(scene.signature.size(), 1 + scene.waves.size());
    columns.col(0) = scene.signature;
    for (size_t n = 0; n < scene.waves.size(); ++n)
        columns.col(n + 1) = scene.waves[n].signature;
    return orthonormal(columns);
}

// Few spare dimensions let false dips through, each a mixture of real sources. MVDR has a null on
// a real source, or a small gain if that is an echo, so the waves with least gain are taken first.
void find_waves(const azimuth_scan& scan, const cmatrix& outside, survey& scene)
{
    const size_t modes = scene.modes.cols();
    const cvector mvdr = scene.mvdr();
    cmatrix span = scene.signature.normalized();
    double limit = 0;
    // A second look, past the waves found, parts sources that are close or one that has moved.
    for (size_t found = 0; scene.waves.size() < modes; found = scene.waves.size()) {
        std::vector<plane_wave> dips = scan.dips(outside, span, modes - found + extra_dips);
        for (plane_wave& dip : dips)
            dip.misfit = (outside.adjoint() * dip.signature).squaredNorm();
        std::sort(dips.begin(), dips.end(), [](auto& a, auto& b) { return a.misfit < b.misfit; });
        if (found == 0 && !dips.empty()) {
            const double typical = dips[(std::min(modes, dips.size()) - 1) / 2].misfit;
            limit = 3 * clearly_better *
                    std::max({typical, scene.look_misfit, outside.cols() * least_model_error});
        }
        std::stable_sort(dips.begin(), dips.end(), [&](auto& a, auto& b) {
            return std::norm(mvdr.dot(a.signature)) < std::norm(mvdr.dot(b.signature));
        });
        for (plane_wave& dip : dips) {
            // One that MVDR does not null waits for the next look, which may find a better one.
            if (scene.waves.size() > found && std::norm(mvdr.dot(dip.signature)) > nulled_gain)
                break;
            const double new_part = 1 - (span.adjoint() * dip.signature).squaredNorm();
            if (scene.waves.size() < modes && new_part > least_judged_share &&
                dip.misfit < std::min(limit, largest_wave_misfit * new_part)) {
                scene.waves.push_back(std::move(dip));
                span = span_of(scene);
            }
        }
        if (scene.waves.size() == found)
            return;
    }
}

} // namespace

bool find_interferers(const azimuth_scan& scan, survey& scene, bool is_accounted_for, bool thorough)
{
    const cmatrix& covariance = scene.data.covariance;
    const cvector unit = scene.signature.normalized();
    const cmatrix blocking = complement(unit);
    const cvector with_beam = covariance * unit;
    const eigensystem blocked = decompose(blocking.adjoint() * covariance * blocking);
    const cmatrix vectors = blocking * blocked.vectors;
    scene.beam_power = unit.dot(with_beam).real();

    // A lone smallest eigenvalue may be a source and not the floor; then nothing counts as noise.
    scene.mode_noise = scene.seen || scene.spare() > 1 ? scene.floor : 0;
    const double limit =
        source_threshold(scene.mode_noise, covariance.rows(), scene.data.snapshots) +
        relative_loading * covariance.trace().real();
    const Index count = (blocked.values.array() > limit).count(), spare = vectors.cols() - count;
    scene.modes = vectors.rightCols(count);
    scene.powers = blocked.values.tail(count).array() - scene.mode_noise;
    scene.cross = (scene.modes.adjoint() * with_beam).conjugate();
    if (count == 0 || spare == 0)
        return count == 0;

    find_waves(scan, vectors.leftCols(spare), scene);
    if (thorough && !is_accounted_for)
        explain_by_coherent_waves(scan, unit, scene);
    for (plane_wave& wave : scene.waves) {
        scene.error.add(wave.misfit,
                        wave.freedom > 0 ? wave.freedom : model_error::freedom_in(spare));
        wave.misfit /= spare;
    }
    return Index(scene.waves.size()) == count;
}

} // namespace gr::nullsteer::kernel
