#include "automatic.h"

#include "../noise_floor.h"
#include "../require.h"
#include "../robust/steadiness.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t default_window = 32768;
// D3LS lets through about twice the plain beam's noise, so it needs more room than that.
constexpr double room_for_d3ls = 2.5;
// Three standard deviations over a Gaussian's, for the thousand snapshots that are looked at.
constexpr double impulsive = 1.1;
// A model that misses the signal by more than −17 dB no longer describes the array.
constexpr double largest_fitting_misfit = 0.02;

bool is_too_short(const cell& data) { return data.snapshots < 8 * data.covariance.rows(); }

} // namespace

automatic::automatic(const aim& aim)
    : d_window(aim.options.block ? aim.options.block : default_window), d_planner(aim)
{
}

void automatic::process(planes in, planes out, surroundings around)
{
    if (clean_aligned(in, out, around) && d_deskewer.improve(in)) {
        d_planner.start_afresh();
        clean_aligned(in, out, around);
    }
}

bool automatic::clean_aligned(planes in, planes out, surroundings around)
{
    if (!d_deskewer.is_active())
        return clean(in, out, around);
    const planes aligned = d_deskewer.apply(in, d_planner.margin());
    // At a stream's ends the filters lack samples, and would let a jammer through.
    const bool is_at_an_end = std::min(around.before, around.after) < margin();
    const size_t spoiled = is_at_an_end ? d_deskewer.spoiled(aligned) : 0;
    const size_t head = spoiled - std::min(around.before, spoiled),
                 tail = spoiled - std::min(around.after, spoiled);
    clear(out);
    if (in.count <= head + tail)
        return false;
    const size_t count = in.count - head - tail;
    return clean(aligned.during(head, count), out.during(head, count),
                 {around.before + head - spoiled, around.after + tail - spoiled});
}

bool automatic::clean(planes in, planes out, surroundings around)
{
    const bool falls_short = d_planner.advance(in, around);
    d_planner.apply(out);
    d_d3ls.reset();
    if (lacks_speed(in))
        try_d3ls(in, out);
    return falls_short;
}

// D3LS trusts the model blindly, so it is tried only where its speed is what is lacking.
bool automatic::lacks_speed(planes in)
{
    const banded_array& array = d_planner.array();
    const plan& best = d_planner.current();
    if (!array.has_all_channels() || !array.centre().has_line() || in.channels < 3 ||
        best.floor == 0)
        return false;
    if (is_too_short(d_planner.memory()))
        return true;
    const double room = room_for_d3ls / best.typical.signature.squaredNorm();
    if (best.typical.spare() >= 2 && best.residual < room * best.floor)
        return false;
    const auto floor = short_stretch_floor(in);
    return floor && best.residual > room * *floor &&
           impulsiveness(in, d_planner.latest().covariance) > impulsive;
}

void automatic::try_d3ls(planes in, planes out)
{
    const surveyor& look = d_planner.array().surveyor_at(0);
    double azimuth_deg = look.look_deg();
    if (in.count >= tile_samples) {
        const plane_wave found =
            look.locate(lasting_noise_space(in, short_stretch_floor(in).value_or(0)));
        if (!look.at_edge(found.azimuth_deg) && found.misfit < 0.25)
            azimuth_deg = found.azimuth_deg;
    }
    d_d3ls.emplace(look.array(), look.steering(azimuth_deg), azimuth_deg, d3ls_options());
    const planes trial = d_trial.reshape(1, in.count);
    in_pieces(in.count, d_d3ls->window(), [&](size_t start, size_t length) {
        d_d3ls->process(in.during(start, length), trial.during(start, length), planes());
    });
    // The power saved must be more than a difference of 1 % in the gain could fake.
    const double before = simd::energy(out, 0) / in.count,
                 after = simd::energy(trial, 0) / in.count;
    if (is_too_short(d_planner.memory()) ||
        before - after >
            d_planner.current().residual * (1 - 1 / planner::worthwhile) + 0.02 * before)
        copy(trial, out);
    else
        d_d3ls.reset();
}

verdict automatic::describe(planes in, const cmatrix& r) const
{
    if (d_d3ls) {
        verdict result = d_d3ls->describe(in, r);
        result.reason = "no covariance keeps up with the interference, so " + result.reason;
        return result;
    }
    const plan& best = d_planner.current();
    const survey& scene = best.typical;
    const partition& parts = best.parts;
    const size_t latest = parts.runs.empty() ? parts.cells.size() / 2 : parts.runs.back().part;
    verdict result{"robust", "", int(scene.modes.cols()), best.weights[latest], {}};
    if (parts.how.kind == cut::frequency) {
        result.method = "wideband";
        result.reason = text("the interference differs across the band, so ", parts.how.size,
                             " bands have their own weights");
    } else if (parts.how.kind == cut::states) {
        result.reason = text("the interference hops or blinks, so each of its ", parts.cells.size(),
                             " states has its own weights");
    } else if (best.gliding.saving > 0) {
        result.reason = "the interference is changing, so the weights glide with it";
    } else if (parts.how.kind == cut::time) {
        result.reason = text("the interference is changing, so the weights follow every ",
                             parts.how.size, " samples");
    } else {
        result.reason = result.interferers
                            ? "one set of weights nulls all the interference"
                            : "there is no interference, so the beam is matched to the signal";
    }
    if (d_deskewer.is_active())
        result.reason += "; the channels are skewed in time, and are being aligned";
    if (!best.solved.echoes.empty())
        result.reason += "; an echo of the signal is nulled by its direction";
    if (!scene.seen)
        result.reason += "; the signal does not show on its own, so the look direction is trusted";

    const size_t nulls = scene.signature.size() - 1;
    if (size_t(result.interferers) >= nulls && scene.floor > 0)
        result.warnings.push_back(out_of_nulls_warning(nulls));
    if (scene.signature_error * nulls > largest_fitting_misfit && scene.spare() > 1)
        result.warnings.emplace_back(
            "the signals do not fit the array model; check the calibration");
    return result;
}

} // namespace gr::nullsteer::kernel
