#include "automatic.h"

#include "../noise_floor.h"
#include "../require.h"
#include "../robust/consensus.h"
#include "../robust/steadiness.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t default_window = 32768;
constexpr int windows_between_reviews = 32, reviews_sooner_when_changing = 4;
constexpr int windows_between_band_solutions = 4;
constexpr size_t parts_in_a_trial = 8;
// A finer cut must promise 0.4 dB, which is more than the error of the promise.
constexpr double worthwhile = 1.1;
// D3LS lets through about twice the plain beam's noise, so it needs more room than that.
constexpr double room_for_d3ls = 2.5;
// Three standard deviations over a Gaussian's, for the thousand snapshots that are looked at.
constexpr double impulsive = 1.1;
// A model that misses the signal by more than −17 dB no longer describes the array.
constexpr double largest_fitting_misfit = 0.02;

bool is_too_short(const cell& data) { return data.snapshots < 8 * data.covariance.rows(); }

} // namespace

automatic::automatic(const aim& aim)
    : d_window(aim.options.block ? aim.options.block : default_window), d_array(aim, true)
{
    d_array.surveyor_at(0);
}

// Nothing can beat the plain beam's noise, if two spare dimensions vouch for the floor.
bool automatic::plan::is_ideal() const
{
    return typical.spare() >= 2 &&
           residual <= worthwhile * worthwhile * floor / typical.signature.squaredNorm();
}

void automatic::process(planes in, planes out, surroundings around)
{
    if (clean_aligned(in, out, around) && d_deskewer.improve(in)) {
        d_memory = {};
        d_plan = {};
        clean_aligned(in, out, around);
    }
}

bool automatic::clean_aligned(planes in, planes out, surroundings around)
{
    if (!d_deskewer.is_active())
        return clean(in, out, around);
    const planes aligned = d_deskewer.apply(in, d_cutter.margin());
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
    cell latest{covariance(in), double(in.count)};
    if (in.count >= tile_samples && d_array.choose_channels(latest.covariance))
        d_memory = {};
    latest = d_array.reduced(std::move(latest));
    const bool is_steady = is_same_scene(d_memory, latest);
    d_memory = is_steady ? merged(d_memory, latest, longest_memory) : latest;
    d_cutter.begin(in, around, is_steady);

    plan whole = plan_whole(in.count);
    // A cut that does as well as it did is kept, even though the scene that it follows is changing.
    std::optional<plan> kept;
    if (d_plan.parts.how.kind != cut::none) {
        partition parts = d_cutter.divide(d_plan.parts.how);
        // One more window hardly moves the weights of bands that have a long memory.
        const bool is_settled = parts.how.kind == cut::frequency &&
                                d_memory.snapshots > windows_between_band_solutions * d_window &&
                                d_windows_to_review % windows_between_band_solutions != 0;
        kept = is_settled ? d_plan : plan_parts(std::move(parts), whole);
    }
    const bool still_serves =
        kept ? kept->residual < worthwhile * worthwhile * d_reviewed_residual : is_steady;
    d_windows_to_review -= is_steady ? 1 : reviews_sooner_when_changing;
    const bool is_reviewed = !still_serves || d_windows_to_review <= 0;
    if (!still_serves)
        d_cutter.forget_states();
    if (is_reviewed) {
        d_plan = review(std::move(whole));
        d_reviewed_residual = d_plan.residual;
        d_windows_to_review = windows_between_reviews;
    } else {
        d_plan = std::move(kept && kept->residual < whole.residual ? *kept : whole);
    }
    if (d_plan.gliding.saving > 0)
        d_plan.gliding.apply(in, d_plan.parts.runs, out);
    else
        d_cutter.apply(d_plan.parts, d_plan.weights, out);

    d_d3ls.reset();
    if (lacks_speed(in, latest))
        try_d3ls(in, out);
    return is_reviewed && !d_plan.is_ideal();
}

automatic::plan automatic::plan_whole(size_t samples)
{
    survey scene = d_array.surveyor_at(0).examine(d_memory, d_known_signature, true);
    if (scene.seen && scene.modes.cols() == 0) {
        // Alone, the signal shows its exact signature. Scale it so that the gain does not jump.
        if (d_plan.typical.seen && d_plan.typical.modes.cols() > 0 && d_plan.weights.size() == 1) {
            const cdouble gain = d_plan.solved.weights.dot(scene.signature);
            if (std::abs(gain - 1.0) < 0.5)
                scene.signature /= gain;
        }
        d_known_signature = scene.signature;
    }
    solution solved = cancel_interference(scene, {0, d_oversampling});
    const double floor = scene.floor;
    return {{{}, {}, {{0, samples, 0}}},
            {d_array.restored(solved.weights)},
            solved.residual,
            floor,
            std::move(scene),
            std::move(solved)};
}

automatic::plan automatic::plan_parts(partition parts, const plan& whole, size_t most)
{
    const size_t total = parts.cells.size(), count = std::min(total, most);
    const bool in_bands = parts.how.kind == cut::frequency;
    std::vector<survey> scenes;
    rvector shares(count);
    const auto part_of = [&](size_t n) { return (2 * n + 1) * total / (2 * count); };
    for (size_t n = 0; n < count; ++n) {
        scenes.push_back(begin_survey(d_array.reduced(parts.cells[part_of(n)])));
        shares[n] = parts.share(part_of(n));
    }
    shares /= shares.sum();

    evidence beyond{0, in_bands ? 1 : d_oversampling, whole.solved.echoes};
    plane_wave wanted{};
    if (!in_bands) {
        const cmatrix common = common_noise(scenes, shares);
        wanted = d_array.surveyor_at(0).locate(common);
        beyond.lasting = d_array.surveyor_at(0).lasting(common, wanted);
    }
    for (size_t n = 0; n < count; ++n) {
        const surveyor& look = d_array.surveyor_at(parts.offset(part_of(n)));
        look.complete(scenes[n], in_bands ? look.locate(scenes[n].noise) : wanted,
                      d_known_signature, false);
        beyond.model_variance += shares[n] * scenes[n].error.variance();
    }
    // The signal's level differs from band to band, so bands cannot vouch for each other.
    std::vector<solution> solutions =
        in_bands ? solve_apart(scenes, beyond) : solve_together(scenes, shares, beyond);

    plan result;
    result.parts = std::move(parts);
    result.residual = power_at_risk(scenes, shares, solutions, whole.solved.weights);
    double chance = 0;
    for (size_t n = 0; n < count; ++n) {
        result.weights.push_back(d_array.restored(solutions[n].weights));
        result.residual += shares[n] * solutions[n].residual;
        result.floor += shares[n] * scenes[n].floor;
        chance += shares[n] * solutions[n].chance;
    }
    if (result.parts.how.kind == cut::time) {
        const double hope = glide::hope(total, chance);
        if (count == total && hope > (1 - 1 / worthwhile) * result.residual)
            result.gliding =
                glide::fit(d_cutter.window(), result.parts.runs, result.weights, chance);
        result.residual -= count == total ? result.gliding.saving : hope;
    }
    result.solved = std::move(solutions[count / 2]);
    const auto middle = scenes.begin() + count / 2;
    std::nth_element(scenes.begin(), middle, scenes.end(), [](const survey& a, const survey& b) {
        return a.modes.cols() < b.modes.cols();
    });
    result.typical = std::move(*middle);
    return result;
}

automatic::plan automatic::review(plan whole)
{
    const std::vector<cut> choices = d_cutter.choices();
    if (choices.empty() || whole.is_ideal())
        return whole;

    d_oversampling = oversampling(whole);
    std::vector<plan> trials;
    for (const cut how : choices) {
        partition parts = d_cutter.divide(how);
        const auto differs = [&](const cell& part) {
            return !is_same_scene(d_memory, d_array.reduced(part));
        };
        const size_t most = how.kind == cut::states ? SIZE_MAX : parts_in_a_trial;
        if (parts.cells.size() > 1 && std::any_of(parts.cells.begin(), parts.cells.end(), differs))
            trials.push_back(plan_parts(std::move(parts), whole, most));
    }
    std::sort(trials.begin(), trials.end(),
              [](const plan& a, const plan& b) { return a.residual < b.residual; });

    // A trial can miss the few parts in which a jammer hops, so the winner is solved in full.
    plan* best = &whole;
    // A full array's residual includes the signal, so there a small gain is a real one.
    double to_beat = whole.residual / (whole.typical.is_full() ? 1.005 : worthwhile);
    for (plan& trial : trials) {
        if (trial.residual * (best == &whole ? 1 : worthwhile) >= to_beat)
            break;
        if (trial.weights.size() < trial.parts.cells.size())
            trial = plan_parts(std::move(trial.parts), whole);
        if (trial.residual < to_beat)
            std::tie(best, to_beat) = std::pair(&trial, trial.residual);
    }
    return std::move(*best);
}

// Signals that share a narrow band are correlated by chance far more than white ones: by the
// overlap of their spectra, Σ S₁S₂ / (ΣS₁·ΣS₂) times the number of bands.
double automatic::oversampling(const plan& whole)
{
    const cvector w = whole.solved.weights;
    const cmatrix modes =
        whole.typical.modes * whole.typical.powers.cwiseSqrt().cwiseInverse().asDiagonal();
    double output = 0, interference = 0, overlap = 0;
    for (const cell& band : d_cutter.divide({cut::frequency, cutter::band_count}).cells) {
        const cmatrix r = d_array.reduced(band).covariance;
        const double own = w.dot(r * w).real(),
                     other = (modes.adjoint() * r * modes).trace().real();
        output += own;
        interference += other;
        overlap += own * other;
    }
    return overlap > 0 ? std::max(cutter::band_count * overlap / (output * interference), 1.0) : 1;
}

// D3LS trusts the model blindly, so it is tried only where its speed is what is lacking.
bool automatic::lacks_speed(planes in, const cell& latest) const
{
    if (!d_array.has_all_channels() || !d_array.centre().has_line() || in.channels < 3 ||
        d_plan.floor == 0)
        return false;
    if (is_too_short(d_memory))
        return true;
    const double room = room_for_d3ls / d_plan.typical.signature.squaredNorm();
    if (d_plan.typical.spare() >= 2 && d_plan.residual < room * d_plan.floor)
        return false;
    const auto floor = short_stretch_floor(in);
    return floor && d_plan.residual > room * *floor &&
           impulsiveness(in, latest.covariance) > impulsive;
}

void automatic::try_d3ls(planes in, planes out)
{
    const surveyor& look = d_array.surveyor_at(0);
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
    if (is_too_short(d_memory) ||
        before - after > d_plan.residual * (1 - 1 / worthwhile) + 0.02 * before)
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
    const survey& scene = d_plan.typical;
    const partition& parts = d_plan.parts;
    const size_t latest = parts.runs.empty() ? parts.cells.size() / 2 : parts.runs.back().part;
    verdict result{"robust", "", int(scene.modes.cols()), d_plan.weights[latest], {}};
    if (parts.how.kind == cut::frequency) {
        result.method = "wideband";
        result.reason = text("the interference differs across the band, so ", parts.how.size,
                             " bands have their own weights");
    } else if (parts.how.kind == cut::states) {
        result.reason = text("the interference hops or blinks, so each of its ", parts.cells.size(),
                             " states has its own weights");
    } else if (d_plan.gliding.saving > 0) {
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
    if (!d_plan.solved.echoes.empty())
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
