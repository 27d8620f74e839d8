#include "planner.h"

#include "../robust/consensus.h"
#include "../robust/steadiness.h"

#include <optional>
#include <utility>

namespace gr::nullsteer::kernel {
namespace {

constexpr int windows_between_reviews = 32, reviews_sooner_when_changing = 4;
constexpr int windows_between_band_solutions = 4;
constexpr size_t parts_in_a_trial = 8;

} // namespace

// Nothing can beat the plain beam's noise, if two spare dimensions vouch for the floor.
bool plan::is_ideal() const
{
    return typical.spare() >= 2 &&
           residual <= std::pow(planner::worthwhile, 2) * floor / typical.signature.squaredNorm();
}

planner::planner(const aim& aim) : d_array(aim, true) { d_array.surveyor_at(0); }

bool planner::advance(planes in, surroundings around)
{
    cell latest{covariance(in), double(in.count)};
    if (in.count >= tile_samples && d_array.choose_channels(latest.covariance)) {
        d_memory = {};
        d_known_echoes.clear();
    }
    d_latest = d_array.reduced(std::move(latest));
    const bool is_steady = is_same_scene(d_memory, d_latest);
    d_memory = is_steady ? merged(d_memory, d_latest, longest_memory) : d_latest;
    d_cutter.begin(in, around, is_steady);

    plan whole = plan_whole();
    // A cut that does as well as it did is kept, even though the scene that it follows is changing.
    std::optional<plan> kept;
    if (d_plan.parts.how.kind != cut::none) {
        partition parts = d_cutter.divide(d_plan.parts.how);
        // One more window hardly moves the weights of bands that have a long memory.
        const bool is_settled = parts.how.kind == cut::frequency &&
                                d_memory.snapshots > windows_between_band_solutions * in.count &&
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
    return is_reviewed && !d_plan.is_ideal();
}

void planner::apply(planes out)
{
    if (d_plan.gliding.saving > 0)
        d_plan.gliding.apply(d_cutter.window(), d_plan.parts.runs, out);
    else
        d_cutter.apply(d_plan.parts, d_plan.weights, out);
}

void planner::start_afresh()
{
    d_memory = {};
    d_plan = {};
}

plan planner::plan_whole()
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
    solution solved =
        cancel_interference(scene, {0, d_oversampling, d_known_echoes, d_known_echoes});
    const double floor = scene.floor;
    return {{{}, {}, {{0, d_cutter.window().count, 0}}},
            {d_array.restored(solved.weights)},
            solved.residual,
            floor,
            std::move(scene),
            std::move(solved)};
}

plan planner::plan_parts(partition parts, const plan& whole, size_t most)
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
        for (const plane_wave& echo : d_known_echoes)
            if (!is_among(echo, beyond.lasting))
                beyond.lasting.push_back(echo);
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
    result.echoes = agreed_echoes(beyond.lasting, shares, solutions);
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

// Sorted by residual.
std::vector<plan> planner::try_cuts(const plan& whole)
{
    std::vector<plan> trials;
    for (const cut how : d_cutter.choices()) {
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
    return trials;
}

plan planner::review(plan whole)
{
    if (!std::exchange(d_known_echoes, {}).empty())
        whole = plan_whole();
    if (d_cutter.choices().empty() || whole.is_ideal())
        return whole;
    d_oversampling = oversampling(whole);
    std::vector<plan> trials = try_cuts(whole);

    // A crowded covariance hides an echo, and would win by cancelling the signal. So the echoes
    // that the least crowded cut sees are shown to all.
    const auto witness = std::max_element(trials.begin(), trials.end(), [](auto& a, auto& b) {
        return a.typical.spare() < b.typical.spare();
    });
    if (witness != trials.end() && !witness->echoes.empty()) {
        d_known_echoes = witness->echoes;
        whole = plan_whole();
        trials = try_cuts(whole);
    }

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
double planner::oversampling(const plan& whole)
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

} // namespace gr::nullsteer::kernel
