#include "survey.h"

#include "../noise_floor.h"
#include "interferers.h"

namespace gr::nullsteer::kernel {
namespace {

// Where the plain beam is within 0.2 dB of its peak, a null would cost 13 dB: no jammer is sought.
constexpr double flat_top = 0.95;
// The look tolerance ends where the plain beam is 6 dB down.
constexpr double main_lobe = 0.25;
// An absent signal leaves a share spare/N of its power outside the sources' subspace by chance. The
// wanted signal may be present if it leaves less than this much of that.
constexpr double present_under_chance = 0.6;
// A fit this close is not chance.
constexpr double good_misfit = 0.005;
// The signature error assumed where the model fails. It keeps any source that has 60 % of its power
// in the plain beam and is no plane wave from elsewhere.
constexpr double uncalibrated = 1;

} // namespace

survey begin_survey(cell data)
{
    survey scene;
    const Index size = data.covariance.rows();
    scene.floor = data.covariance.trace().real() / size;
    scene.noise = cmatrix::Identity(size, size);
    if (size > 1 && data.snapshots >= 2 * size && scene.floor > 0) {
        const eigensystem all = decompose(data.covariance);
        const auto [floor, spare] = noise_eigenvalues(all.values, data.snapshots);
        scene.floor = floor;
        scene.noise = all.vectors.leftCols(spare);
    }
    scene.data = std::move(data);
    return scene;
}

surveyor::surveyor(manifold array, double look_deg, double tolerance_deg)
    : d_scan(std::move(array)), d_look_deg(look_deg), d_look(this->array().steering(look_deg))
{
    const auto reach = [&](double sign) {
        const double step = d_scan.step_deg() / 8;
        double offset = 0;
        for (; offset < 90 && tolerance_deg > 0; offset += step) {
            const cvector next = this->array().steering(look_deg + sign * (offset + step));
            const double gain = std::norm(next.normalized().dot(d_look.normalized()));
            if (gain < (offset < tolerance_deg ? main_lobe : flat_top))
                break;
        }
        return look_deg + sign * offset;
    };
    d_low = reach(-1);
    d_high = reach(+1);
    const cvector edge = this->array().steering(d_high).normalized();
    d_sector_sway = std::sqrt(std::max(1 - std::norm(edge.dot(d_look.normalized())), 0.0) / 3);
}

plane_wave surveyor::locate(const cmatrix& outside) const
{
    const plane_wave told = d_scan.descend(outside, {}, d_look_deg, d_look_deg, d_look_deg);
    // Fitting an angle takes one of the real dimensions, and so gains something by chance.
    const double dimensions = outside.squaredNorm();
    const double chance =
        1 + clearly_better / model_error::freedom_in(std::lround(dimensions + 0.49));
    if (told.misfit < clearly_better * least_model_error * dimensions)
        return told;
    const plane_wave best = d_scan.descend(outside, {}, d_look_deg, d_low, d_high);
    return chance * best.misfit < told.misfit ? best : told;
}

std::vector<plane_wave> surveyor::lasting(const cmatrix& common, const plane_wave& wanted) const
{
    constexpr double never_spare = 1e-3;
    const size_t sources = (common.colwise().squaredNorm().array() < never_spare).count();
    std::vector<plane_wave> found;
    if (sources > 1)
        for (plane_wave& wave : d_scan.dips(common, {}, sources)) {
            wave.misfit /= common.squaredNorm();
            if (wave.misfit < clearly_better * least_model_error &&
                wave.likeness(wanted) < flat_top)
                found.push_back(std::move(wave));
        }
    return found;
}

cvector surveyor::steering(double azimuth_deg) const
{
    const cvector model = array().steering(azimuth_deg);
    return model * std::polar(1.0, -std::arg(d_look.dot(model)));
}

survey surveyor::examine(cell data, const cvector& known, bool thorough) const
{
    survey scene = begin_survey(std::move(data));
    complete(scene, locate(scene.noise), known, thorough);
    return scene;
}

void surveyor::complete(survey& scene, const plane_wave& wanted, const cvector& known,
                        bool thorough) const
{
    scene.signature = d_look;
    scene.modes.resize(d_look.size(), 0);
    if (scene.spare() == d_look.size())
        return;
    const bool is_accounted_for = find_wanted(scene, wanted, known);
    const bool all_fit = find_interferers(d_scan, scene, is_accounted_for, thorough);
    scene.is_lost = !is_accounted_for && !all_fit;
    // In one spare dimension the signal can fit by chance, so there the other modes must fit too.
    if (scene.is_lost || (scene.seen && scene.spare() == 1 && !all_fit))
        scene.signature_error = uncalibrated;
    else if (!is_accounted_for)
        scene.signature_error = scene.error.variance();
    scene.signature_error = std::min(scene.signature_error, uncalibrated);
}

// Says whether the signal is either seen, or known not to be among the sources.
bool surveyor::find_wanted(survey& scene, const plane_wave& wanted, const cvector& known) const
{
    const cmatrix& noise = scene.noise;
    const Index sources = noise.rows() - noise.cols();
    const auto misfit_of = [&](const cvector& a) {
        return (noise.adjoint() * a).squaredNorm() / a.squaredNorm();
    };
    cvector signature = steering(wanted.azimuth_deg);
    const double misfit = misfit_of(signature);
    model_error own, others;
    own.add(misfit, model_error::freedom_in(scene.spare()));

    // If waves from elsewhere account for every source, and fit far better, the signal is not among
    // them: it is under the noise, or the array has no dimension left to show it in.
    Index better = 0;
    if (misfit > good_misfit / clearly_better)
        for (const plane_wave& wave : d_scan.dips(noise, {}, sources + 1))
            if (clearly_better * wave.misfit < misfit) {
                others.add(wave.misfit, own.freedom);
                ++better;
            }
    if (better >= sources) {
        scene.signature_error = others.variance();
        return true;
    }
    if (misfit > present_under_chance * noise.cols() / noise.rows())
        return false;
    scene.signature_error = own.variance() * own.caution();
    if (known.size() == noise.rows() && clearly_better * misfit_of(known) < misfit) {
        signature = known;
        scene.signature_error = misfit_of(known) / noise.cols() * own.caution();
    } else if (better > 0 && misfit > good_misfit) {
        return false; // a poor fit beside good ones may be chance: guard the signal, but no more
    } else {
        scene.signature_sway = wanted.sway * std::sqrt(own.variance());
        // However flat the dip, the signal is within the look sector.
        const double most = d_sector_sway / (scene.signature_sway.norm() + 1e-30);
        scene.signature_sway *= std::min(most, 1.0);
    }

    scene.seen = true;
    scene.look_misfit = misfit;
    scene.error = own;
    scene.signature = signature - noise * (noise.adjoint() * signature);
    if (sources == 1)
        scene.signature *= signature.norm() / scene.signature.norm();
    return true;
}

} // namespace gr::nullsteer::kernel
