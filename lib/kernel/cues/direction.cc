#include "direction.h"

#include "kernel/base/require.h"
#include "plane_waves.h"

namespace gr::nullsteer::kernel {
namespace {

// For each of the mismatches: how often an array and its surroundings have it; and how much a
// signal that does not show is then worth, which only the model can find.
const by_mismatch usual{2, 1, 1, 1, 1, 0.7, 0.3, 0.1}, findable{1, 1, 1, 0.5, 0.2, 0.1, 0.05, 0};
// One source's mismatch is a step worse or better than the scene's with these odds.
constexpr double worse = 0.3, better = 0.1;
// However good the model is, this share of sources has each of the three worst mismatches.
constexpr double off_the_model = 0.03;
// Odds, beside 1 for each source: of a signal under the noise, or in a last mode that would pass
// for the noise; of the source that is held; and the most for one that has paused.
constexpr double under_noise = 0.07, in_last_mode = 0.4, loyalty = 3, most_when_paused = 3;
constexpr double proven = 100; // the odds of the model against none, for a null to go unremarked
constexpr double sure = 0.7;   // a probability under which the choice is close
constexpr double faint = 0.3;  // a clarity under which keeping a source is like trusting the model
constexpr double remnant = 10; // times weaker than its source, at least
constexpr double least_misfit = 1e-5; // that any model is trusted to

// Row m holds the shares of each mismatch among the sources of a scene that has mismatch m.
rmatrix spread_of_mismatches()
{
    const Index count = mismatches.size();
    const rmatrix odds = rmatrix::NullaryExpr(count, count, [](Index scene, Index own) {
        return std::pow(own > scene ? worse : better, std::abs(own - scene));
    });
    rmatrix shares = odds.array().colwise() / odds.rowwise().sum().array();
    shares.rightCols(3).array() += off_the_model;
    return shares / (1 + 3 * off_the_model);
}

} // namespace

direction_cue::direction_cue(std::function<manifold(double)> array_at, double look_deg,
                             double tolerance_deg)
    : d_array_at(std::move(array_at)), d_table(d_array_at(0), look_deg, tolerance_deg)
{
}

cmatrix direction_cue::focus(const sub_bands& bank) const
{
    constexpr double negligible_radians = 0.03;
    const auto phases_at = [&](double offset) -> cvector {
        const cvector steering = d_array_at(offset).steering(d_table.look_deg),
                      turns = steering.conjugate().cwiseProduct(d_table.units.col(0));
        return turns.unaryExpr([](cdouble turn) { return std::polar(1.0, std::arg(turn)); });
    };
    if ((phases_at(0.5).array() - 1).abs().maxCoeff() < negligible_radians)
        return {};
    cmatrix phases(d_table.units.rows(), bank.count());
    for (size_t band = 0; band < bank.count(); ++band)
        phases.col(band) = phases_at(bank.centre(band));
    return phases;
}

const direction_cue::score* direction_cue::score_of(std::optional<int> number) const
{
    for (const score& each : d_scores)
        if (each.number == number)
            return &each;
    return nullptr;
}

// One source is the signal, or none is, and all the others come from anywhere. The sources share
// one mismatch, so the model is trusted as far as they are seen to fit it.
void direction_cue::weigh(const source_finder& finder)
{
    if (std::exchange(d_searches, finder.searches()) == finder.searches())
        return;
    const source_tracks& tracks = finder.tracks();
    // Two antennas cannot show a mismatch, so with no tolerance the user's word is taken for it.
    const bool is_exact = d_table.units.rows() == 2 && d_table.tolerance_deg == 0;
    const rmatrix spread = is_exact
                               ? rmatrix(by_mismatch::Ones() * by_mismatch::Unit(0).transpose())
                               : spread_of_mismatches();
    std::optional<score> paused;
    if (const track* held = tracks.find(d_held); held && !held->is_present())
        paused = *score_of(d_held);

    d_scores.clear();
    std::vector<by_mismatch> anywhere;
    by_mismatch log_belief = (usual / usual.sum()).array().log();
    double log_chance = 0;
    for (const track& each : tracks.all())
        if (each.is_present()) {
            const direction_fit& fit =
                d_scores.emplace_back(score{each.number, d_table.fit(each.signature)}).fit;
            anywhere.emplace_back((spread * fit.anywhere).array() + off_the_model * fit.chance);
            log_belief.array() += each.clarity * anywhere.back().array().log();
            log_chance += each.clarity * std::log(fit.chance);
        }
    by_mismatch belief = (log_belief.array() - log_belief.maxCoeff()).exp();
    const bool is_proven =
        is_exact || log_belief.maxCoeff() + std::log(belief.sum()) - log_chance > std::log(proven);
    belief /= belief.sum();

    double unseen = under_noise * belief.dot(findable) + in_last_mode * finder.crowding();
    for (size_t n = 0; n < d_scores.size(); ++n) {
        score& each = d_scores[n];
        const by_mismatch own = spread.transpose() * belief.cwiseQuotient(anywhere[n]);
        each.odds = own.dot(each.fit.look) *
                    prominence(tracks.find(each.number)->signature, d_table.units.col(0));
        each.probability =
            each.odds * tracks.find(each.number)->clarity * (each.number == d_held ? loyalty : 1);
        each.prior = d_table.expected(each.fit, own);
    }
    merge_remnants(tracks);
    if (paused) {
        paused->probability = std::exchange(unseen, 0) + std::min(paused->odds, most_when_paused);
        d_scores.push_back(std::move(*paused));
    }

    double total = unseen, most = unseen;
    d_held.reset();
    for (const score& each : d_scores) {
        total += each.probability;
        if (each.probability > most)
            std::tie(d_held, most) = std::pair(each.number, each.probability);
    }
    for (score& each : d_scores)
        each.probability /= total;
    d_doubts = doubts(tracks, unseen / total, is_proven);
}

bool direction_cue::is_ahead(const score& each) const
{
    return std::abs(d_table.degrees_off(each.fit.azimuth_deg)) <= d_table.tolerance_deg;
}

// What comes from the look direction beside a far stronger source is a remnant of that, such as
// its phase noise.
void direction_cue::merge_remnants(const source_tracks& tracks)
{
    for (score& weak : d_scores)
        for (score& strong : d_scores)
            if (is_ahead(weak) && is_ahead(strong) && strong.odds > 1 &&
                tracks.find(strong.number)->power > remnant * tracks.find(weak.number)->power)
                strong.probability += std::exchange(weak.probability, 0);
}

// A faint source and a signal under the noise would get much the same weights, and are no rivals.
warning_list direction_cue::doubts(const source_tracks& tracks, double unseen, bool is_proven) const
{
    const auto is_faint = [&](const score& each) {
        return tracks.find(each.number)->clarity < faint;
    };
    const score *kept = score_of(d_held), *rival = nullptr;
    const bool is_trusting = !kept || is_faint(*kept);
    double against = is_trusting ? 0 : unseen;
    for (const score& each : d_scores)
        if (&each != kept && !(is_trusting && is_faint(each))) {
            against += each.probability;
            rival = !rival || each.probability > rival->probability ? &each : rival;
        }
    if (against < 1 - sure && !(is_trusting && rival && !is_proven))
        return {};

    if (is_trusting)
        return {{"no_signal",
                 text("no signal shows clearly in the look direction, and source ", rival->number,
                      " is nulled; if that is the one you want, keep it by its number, or check "
                      "the direction and the calibration")}};
    if (rival && rival->probability > unseen)
        return {{"close_choice",
                 text("source ", kept->number, " is kept, but source ", rival->number,
                      " fits the look direction nearly as well; keep either by its number")}};
    if (d_table.units.rows() == 2)
        return {{"off_direction",
                 "the source that is kept lies off the look direction, and two antennas cannot "
                 "show whether it hides a weaker one; if the look direction and the calibration "
                 "are exact, set the tolerance to 0"}};
    return {{"poor_fit", text("no source fits the look direction, so source ", kept->number,
                              " is kept as a guess; check the direction and the calibration")}};
}

// Only a model tells the signal from an interferer that is correlated with it, and it parts
// sources whose waveforms and spectra are alike.
std::optional<chosen_source> direction_cue::aim_at_plane_wave(const source_tracks& tracks,
                                                              partition& window,
                                                              eigenmodes& scene) const
{
    const auto is_clear = [](const track& each) { return each.is_present() && each.clarity >= 1; };
    const auto wave = fit_plane_waves(
        d_table, window, scene, std::count_if(tracks.all().begin(), tracks.all().end(), is_clear));
    if (!wave)
        return {};
    const double misfit = std::max(wave->misfit, least_misfit);
    const Index size = wave->unit.size();
    const track modelled{{{wave->unit, 10 * misfit * cmatrix::Identity(size, size)}, 0, HUGE_VAL},
                         0};
    chosen_source result{wave->has_echo || !wave->is_everywhere
                             ? follow_source(window, scene, source_tracks(), modelled, {}, false)
                             : trust_signature(scene, wave->unit, misfit)};
    result.is_separable = !wave->has_echo;
    result.is_modelled = true;
    if (wave->has_echo)
        result.note = "an echo of the signal is nulled by its direction";
    double most = 0.5;
    for (const track& each : tracks.all())
        if (const double like = likeness(each.signature, modelled.signature, 0.01) *
                                (each.number == d_held ? 2 : each.is_present());
            like > most)
            std::tie(result.number, most) = std::pair(each.number, like);
    return result;
}

chosen_source direction_cue::aim_at(const source_tracks& tracks, std::optional<int> asked,
                                    bool is_fresh, partition& window, eigenmodes& scene) const
{
    const cvector look = d_table.units.col(0);
    const track* known = tracks.find(asked);
    const bool is_own_choice = !known || asked == d_held;
    chosen_source result;
    if (auto wave = is_own_choice ? aim_at_plane_wave(tracks, window, scene) : std::nullopt) {
        result = std::move(*wave);
    } else if ((known = known ? known : tracks.find(d_held))) {
        const cmatrix prior = is_own_choice ? score_of(d_held)->prior : cmatrix();
        result = {follow_source(window, scene, tracks, *known, prior, !is_fresh), known->number};
    } else {
        result = {trust_signature(scene, look)};
        result.note = "the signal does not show on its own, so the look direction is trusted";
    }
    // A plane wave settles every doubt, but that of a second one beside it.
    const auto ahead = std::count_if(d_scores.begin(), d_scores.end(), [&](const score& each) {
        return each.probability > 1 - sure && is_ahead(each);
    });
    if ((!result.is_modelled || ahead > 1) && !tracks.find(asked))
        result.warnings = d_doubts;
    // The output has the phase that a plain beam would give it.
    const cdouble turn = std::polar(1.0, -std::arg(look.dot(result.signature)));
    result.signature *= turn * d_table.length;
    result.weights *= turn / d_table.length;
    return result;
}

source_list direction_cue::list(const source_tracks& tracks, std::optional<int> kept) const
{
    source_list all = tracks.list(kept);
    for (listed_source& each : all)
        if (const score* known = score_of(each.number)) {
            each.probability = known->probability;
            if (known->fit.anywhere.maxCoeff() > 1.1 * known->fit.chance)
                each.azimuth_deg = known->fit.azimuth_deg;
        }
    return all;
}

} // namespace gr::nullsteer::kernel
