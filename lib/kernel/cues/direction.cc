#include "direction.h"

#include "kernel/base/parallel.h"
#include "plane_waves.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t most_candidates = 24;
// The prior's share for a look direction that is only good to the main beam.
constexpr double roughly_aimed = 0.2;
// The odds of a source that fits no direction, by which they are all measured.
constexpr double off_the_model = 0.3;
// The odds that a source is any plane wave that the model knows, against chance.
constexpr double no_fit = 0.5, poor_fit = 5, fair_fit = 100, excellent_fit = 1e4;
// The odds that it comes from the look direction.
constexpr double even_odds = 0.7, odds_of_a_plane_wave = 10;
constexpr double least_misfit = 1e-5; // that any model is trusted to
// The share of the model in the next window's prior, so that an error does not stay for ever.
constexpr double return_to_model = 0.05;

cvector vector_of(const eigenmodes& scene, mode_index where)
{
    return scene.parts[where.part].vectors.col(where.mode);
}

double odds_of(const eigenmodes& scene, mode_index where, const cvector& signature)
{
    const modes& part = scene.parts[where.part];
    return odds_of_fit(part, where.mode, part.shares(signature));
}

// How far a mode stands above the next, and so how little it is mixed with it.
double purity(const eigenmodes& scene, mode_index where)
{
    const modes& part = scene.parts[where.part];
    return part.powers[where.mode] /
           (where.mode + 1 < part.size() ? part.powers[where.mode + 1] : scene.floor);
}

mode_index strongest(const eigenmodes& scene)
{
    const auto part = std::max_element(scene.parts.begin(), scene.parts.end(),
                                       [](auto& a, auto& b) { return a.powers[0] < b.powers[0]; });
    return {size_t(part - scene.parts.begin()), 0};
}

} // namespace

direction_cue::direction_cue(std::function<manifold(double)> array_at, double look_deg,
                             double tolerance_deg)
    : d_array_at(std::move(array_at)), d_array(d_array_at(0)), d_look_deg(look_deg),
      d_tolerance_deg(tolerance_deg), d_length(d_array.steering(look_deg).norm())
{
    const Index count = 360 * std::clamp<Index>(std::ceil(d_array.phase_radius() / 4), 1, 12);
    d_units.resize(d_array.channels(), count);
    rvector near(count);
    for (Index n = 0; n < count; ++n) {
        d_units.col(n) = d_array.steering(look_deg + degrees_off(n)).normalized();
        near[n] = std::exp(-2 * std::pow(degrees_off(n) / (tolerance_deg + 1e-6), 2));
    }
    const rvector beam =
        ((d_units.adjoint() * d_units.col(0)).array().abs2() >= 0.5).cast<double>();
    d_prior =
        (1 - roughly_aimed) * near / near.sum() + roughly_aimed * beam / std::max(beam.sum(), 1.0);
}

double direction_cue::degrees_off(Index azimuth) const
{
    const Index count = d_units.cols();
    return 360.0 * (2 * azimuth > count ? azimuth - count : azimuth) / count;
}

cmatrix direction_cue::focus(const sub_bands& bank) const
{
    constexpr double negligible_radians = 0.03;
    const auto phases_at = [&](double offset) -> cvector {
        const cvector turns =
            d_array_at(offset).steering(d_look_deg).conjugate().cwiseProduct(d_units.col(0));
        return turns.unaryExpr([](cdouble turn) { return std::polar(1.0, std::arg(turn)); });
    };
    if ((phases_at(0.5).array() - 1).abs().maxCoeff() < negligible_radians)
        return {};
    cmatrix phases(d_units.rows(), bank.count());
    for (size_t band = 0; band < bank.count(); ++band)
        phases.col(band) = phases_at(bank.centre(band));
    return phases;
}

direction_cue::candidate direction_cue::weigh(const eigenmodes& scene, mode_index where) const
{
    const modes& part = scene.parts[where.part];
    const rmatrix shares = (part.vectors.leftCols(where.mode + 1).adjoint() * d_units).cwiseAbs2();
    const double least = least_mismatch(part, where.mode);
    rvector odds(d_units.cols()), left(d_units.cols());
    for (Index n = 0; n < odds.size(); ++n) {
        const double own = shares(where.mode, n), weaker = std::max(1 - shares.col(n).sum(), 0.0);
        odds[n] = odds_of_fit(own, weaker, part.size() - where.mode, part.size(), least);
        left[n] = own + weaker + least_loading;
    }
    candidate result{where};
    result.anywhere = odds.cwiseQuotient(left).mean();
    result.odds = d_prior.dot(odds) / (result.anywhere + off_the_model);
    d_prior.cwiseProduct(odds).maxCoeff(&result.likeliest);
    // Of two azimuths that the array cannot tell apart, the nearer.
    for (Index n = 0; n < odds.size(); ++n)
        odds[n] *= 1 - std::abs(degrees_off(n)) / 1800;
    odds.maxCoeff(&result.best_fit);
    return result;
}

// Only the modes that best fit a few beams across the tolerance are weighed in full.
std::vector<direction_cue::candidate> direction_cue::candidates(const eigenmodes& scene) const
{
    const Index count = d_units.cols();
    const Index step = std::clamp(0.5 / d_array.phase_radius() / (2 * M_PI) * count, 1.0, 1e4);
    const Index beams = d_tolerance_deg / 360 * count / step;
    std::vector<candidate> found;
    std::vector<size_t> firsts;
    for (size_t n = 0; n < scene.parts.size(); ++n) {
        firsts.push_back(found.size());
        for (Index mode = 0; mode < scene.parts[n].sources; ++mode)
            found.push_back({{n, mode}});
    }
    each_in_parallel(scene.parts.size(), tile_samples, [&](size_t n) {
        const modes& part = scene.parts[n];
        for (Index beam = -beams; part.sources > 0 && beam <= beams; ++beam) {
            const rvector shares = part.shares(d_units.col((beam * step + count) % count));
            for (Index mode = 0; mode < part.sources; ++mode) {
                double& odds = found[firsts[n] + mode].odds;
                odds = std::max(odds, odds_of_fit(part, mode, shares));
            }
        }
    });
    const auto by_odds = [](const candidate& a, const candidate& b) { return a.odds > b.odds; };
    std::stable_sort(found.begin(), found.end(), by_odds);
    found.resize(std::min(found.size(), most_candidates));
    share_out(found.size(), [&](size_t n) { found[n] = weigh(scene, found[n].where); });
    std::stable_sort(found.begin(), found.end(), by_odds);
    return found;
}

bool direction_cue::is_remembered(const eigenmodes& scene, const candidate& source) const
{
    return d_remembered.size() > 0 &&
           odds_of(scene, source.where, d_remembered) >=
               std::max(odds_of(scene, source.where, d_units.col(source.likeliest)), 1.0);
}

chosen_source direction_cue::follow(const eigenmodes& scene, const candidate& source) const
{
    const cvector model = d_units.col(source.likeliest);
    const cvector prior =
        is_remembered(scene, source)
            ? ((1 - return_to_model) * d_remembered + return_to_model * model).normalized()
            : model;
    const modes& part = scene.parts[source.where.part];
    const Index weaker = part.size() - source.where.mode - 1;
    chosen_source result{follow_mode(scene, source.where, prior,
                                     weaker > 1 && part.shares(model).tail(weaker).mean() < 1e-3)};
    // The output has the phase that a plain beam would give it.
    const cdouble turn = std::polar(1.0, -std::arg(model.dot(result.signature)));
    result.signature *= turn;
    result.odds = source.odds;
    result.weights *= turn;
    return result;
}

void direction_cue::remember(const chosen_source& used)
{
    if (used.odds > 0)
        std::tie(d_remembered, d_remembered_odds) = std::pair(used.signature / d_length, used.odds);
}

chosen_source direction_cue::choose(partition& window, eigenmodes& scene) const
{
    const auto wave =
        fit_plane_waves({d_array, d_units, d_look_deg, d_tolerance_deg}, window, scene);
    chosen_source result;
    if (wave && !wave->has_echo) {
        result = {trust_signature(scene, wave->unit, std::max(wave->misfit, least_misfit))};
        result.is_separable = true;
        result.odds = odds_of_a_plane_wave;
    } else {
        result = choose_mode(scene);
    }
    if (wave && wave->has_echo) {
        result.is_separable = false;
        result.note = "an echo of the signal is nulled by its direction";
    }
    result.signature *= d_length;
    result.weights /= d_length;
    return result;
}

chosen_source direction_cue::choose_mode(const eigenmodes& scene) const
{
    const std::vector<candidate> found = candidates(scene);
    const auto trusting = [&](bool is_doubtful) {
        chosen_source result{
            trust_signature(scene, d_remembered.size() ? d_remembered : d_units.col(0))};
        result.note = "the signal does not show on its own, so the look direction is trusted";
        if (is_doubtful && d_remembered.size() == 0)
            result.warnings.push_back(
                {"no_signal",
                 "no signal shows in the look direction, and a source from elsewhere is nulled; if "
                 "that is the one you want, check the direction and the calibration"});
        return result;
    };
    if (found.empty())
        return trusting(false);

    // The same source may show more purely in another part.
    const double odds = found[0].odds;
    candidate source = found[0];
    for (const candidate& other : found)
        if (other.odds >= odds / 4 && purity(scene, other.where) > purity(scene, source.where) &&
            std::norm(vector_of(scene, other.where).dot(vector_of(scene, found[0].where))) > 0.5)
            source = other;

    const Index size = d_units.rows(), mode = source.where.mode;
    const double beam = std::norm(vector_of(scene, source.where).dot(d_units.col(0)));
    const double model_fit = weigh(scene, strongest(scene)).anywhere;
    const bool is_evident =
        (beam >= 0.5 && (mode == 0 || model_fit < excellent_fit)) || mode + 1 == size;
    const bool is_lone = std::all_of(scene.parts.begin(), scene.parts.end(),
                                     [](const modes& part) { return part.sources <= 1; });
    // Poor odds count against a source only if the model is seen to fit the array, and the source.
    const bool is_plausible = odds >= even_odds || is_evident ||
                              model_fit < (is_lone && size > 2 ? fair_fit : no_fit) ||
                              (source.anywhere < poor_fit && beam > 1.5 / size);
    const bool may_hide_another =
        size == 2 && mode == 0 && std::abs(degrees_off(source.best_fit)) > d_tolerance_deg + 5;
    const bool is_newcomer = d_remembered.size() > 0 &&
                             odds < std::min(d_remembered_odds / 2, 1.0) &&
                             !is_remembered(scene, source);
    if (!is_plausible || is_newcomer || (may_hide_another && d_tolerance_deg == 0))
        return trusting(size == 2 ? d_tolerance_deg > 0 : model_fit < poor_fit);

    chosen_source result = follow(scene, source);
    if (may_hide_another)
        result.warnings.push_back(
            {"off_direction",
             "the source that is kept lies off the look direction, and two antennas cannot show "
             "whether it hides a weaker one; if the look direction is exact, set the tolerance to "
             "0"});
    if (odds < 0.5 && !is_evident)
        result.warnings.push_back(
            {"poor_fit",
             "no source fits the look direction, so the nearest is kept as a guess; check the "
             "direction and the calibration"});
    return result;
}

} // namespace gr::nullsteer::kernel
