// The signal lives in a passband, and the interference also shows beside it.
#include "kernel/sources/diversity.h"
#include "kernel/sources/modes.h"
#include "passband_background.h"

namespace gr::nullsteer::kernel {
namespace {

// Powers in the passband over those beside it.
constexpr double only_beside = 0.25, stands_out = 1.5, second_signal = 4;
constexpr double steady_power = 1.25; // of any beam's output

// Where no background can be learned, as when the sides' frequencies are not known.
whitened_span as_it_came(const span& in)
{
    const Index size = in.samples.channels;
    whitened_span result{in.samples, cmatrix::Identity(size, size)(in.live(), Eigen::all),
                         covariance(in.samples)(in.live(), in.live())};
    for (const planes& samples : in.sides)
        if (const cmatrix side = covariance(samples);
            side.trace().real() > 0 && Index(samples.count) > 2 * size)
            result.sides.push_back(side(in.live(), in.live()));
    return result;
}

// Whitens what else shows beside the passband, such as a neighbour's splatter, and counts it.
std::pair<cmatrix, int> whitener_of_sides(const whitened_span& heard, double snapshots)
{
    const Index size = heard.inside.rows();
    const modes present({heard.inside, snapshots});
    // With one dimension left, no neighbour can be told from the signal.
    const bool is_full =
        heard.sources > 0 && size - heard.sources < 2 && present.powers[1] < second_signal;
    if (is_full || heard.sides.empty())
        return {cmatrix::Identity(size, size) / (is_full ? 1 : std::sqrt(present.floor)), 0};

    const double loading = 100 * relative_loading * heard.inside.trace().real();
    cmatrix beside = loading * cmatrix::Identity(size, size);
    for (const cmatrix& side : heard.sides)
        beside += side / double(heard.sides.size());
    const modes outside({beside, snapshots});
    cmatrix whitener = whitener_of(beside);
    const rvector contrasts = decompose(whitener * heard.inside * whitener.adjoint()).values;
    const double floor = heard.sources ? 1 : std::min(present.floor, outside.floor);
    // A neighbour that stays outside needs no null. So the weights keep to the span U of the
    // passband's sources, and of each side's R they heed (Uᴴ·R⁻¹·U)⁻¹, which lies wholly in it.
    if (contrasts[0] < only_beside) {
        const Index count = std::max<Index>((present.powers.array() > 3 * floor).count(), 1);
        const cmatrix sources = present.vectors.leftCols(count);
        cmatrix within = cmatrix::Zero(count, count);
        for (const cmatrix& side : heard.sides)
            within += solve_loaded(sources.adjoint() * solve_loaded(side, loading, sources), 0,
                                   cmatrix::Identity(count, count)) /
                      double(heard.sides.size());
        whitener = whitener_of(within) * sources.adjoint();
    }
    const Index shared = (contrasts.array() >= only_beside).count();
    return {whitener, std::max<Index>(outside.clear_sources(floor) - (size - shared), 0)};
}

class frequency_cue : public cue {
public:
    explicit frequency_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    void follow_step(const cvector&) override
    {
        d_whiteners.clear();
        if (d_background)
            d_background->forget();
    }

private:
    estimate learn(const span& in, planes out);

    // Of the window that the last weights were learned in, and of its sides
    std::vector<cmatrix> d_whiteners;
    estimate d_learned;
    uint64_t d_steady_from = 0, d_learned_at = 0;
    beam_applier d_applier;
    std::optional<passband_background> d_background;
    diversity_combiner d_diversity;
};

frequency_cue::frequency_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)), d_diversity(window_sizes(settings.sample_rate_hz))
{
    needs.sides = true;
    needs.continuity = {slow_drift, 1};
    if (settings.sides.empty() || passband_background::bands_for(settings) == 1)
        return;
    d_background.emplace(settings);
    needs.shape.weights.resize(0, passband_background::bands_for(settings));
    needs.margin = needs.shape.margin();
    needs.is_mostly_flat = true;
}

// Spans overlap, and one that has been steady throughout would teach nothing new for as long again.
estimate frequency_cue::process(const span& in, planes out)
{
    if (needs.span == needs.window)
        return learn(in, out);
    std::vector<cmatrix> latest{covariance(in.latest())};
    for (const planes& side : in.sides)
        latest.push_back(covariance(side.during(in.past(), in.fresh)));
    const auto is_alike = [](auto& then, auto& now) {
        return !has_changed(then, now, steady_power);
    };
    if (!std::equal(d_whiteners.begin(), d_whiteners.end(), latest.begin(), latest.end(), is_alike))
        d_steady_from = in.end - in.fresh;
    if (!d_learned.is_changing && d_steady_from + needs.span <= d_learned_at &&
        in.end <= d_learned_at + needs.span) {
        const surroundings around{in.around.before + in.past(), in.around.after};
        d_applier.apply(d_learned.beams, in.latest(), around, out);
        if (d_learned.beams[0].margin() > 0)
            silence_transients(out, around, needs.margin / 2);
        return d_learned;
    }
    d_learned_at = in.end;
    d_whiteners.clear();
    std::transform(latest.begin(), latest.end(), std::back_inserter(d_whiteners), whitener_of);
    return d_learned = learn(in, out);
}

estimate frequency_cue::learn(const span& in, planes out)
{
    const size_t count = in.samples.count;
    std::optional<whitened_span> white;
    if (d_background && count >= 4 * in.samples.channels * needs.margin)
        white = d_background->whiten(in);
    const whitened_span heard = white ? *white : as_it_came(in);
    const auto [whitener, others] = whitener_of_sides(heard, count);
    auto found =
        d_diversity.combine(heard.samples, whitener * heard.whitener, out, heard.sources > 0);
    if (white)
        found.last.weights = d_background->unfocused(found.last.weights);

    const int interferers = std::min<int>(heard.sources + others, in.samples.channels - 1);
    estimate result{
        {found.last},
        "frequency",
        interferers ? "what also shows beside the passband is nulled"
                    : "there is no interference, so the antennas are combined for the most signal",
        interferers,
        {},
        found.is_fading};
    if (found.last.margin() > 0) {
        silence_transients(out, {in.around.before + in.past(), in.around.after}, needs.margin / 2);
        result.reason += ", in bands, since it has echoes";
    }
    if (found.is_fading)
        result.reason += "; the weights follow the signal's fading";
    if (found.level < stands_out)
        result.reason += "; no signal stands out in the passband";
    if (count < tile_samples)
        return result;
    if (heard.sides.empty())
        result.warnings.push_back({"no_sides",
                                   "the input holds no band beside the passband, so nothing is "
                                   "nulled; narrow the passband"});
    const bool has_several = found.second > second_signal && found.second > found.level / 1000;
    // A mixture's gain on the signal is not one to carry on.
    needs.continuity->gain = has_several ? 0 : slow_drift;
    if (has_several)
        result.warnings.push_back(
            {"several_signals",
             "more than one signal lives in the passband, and the strongest is kept; `nullsteer "
             "separate` gives each its own stream"});
    return result;
}

} // namespace

std::unique_ptr<cue> make_frequency_cue(const cue_settings& settings)
{
    return std::make_unique<frequency_cue>(settings);
}

} // namespace gr::nullsteer::kernel
