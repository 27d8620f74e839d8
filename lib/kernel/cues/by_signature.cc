// The user has measured the signal's gain on each channel. The source that is most like that is
// extracted as `auto` would extract it.
#include "extractor.h"
#include "kernel/base/require.h"

#include <map>
#include <numeric>

namespace gr::nullsteer::kernel {
namespace {

class signature_judge : public source_judge {
public:
    // The signature may change under it. `live` are the channels that are used.
    signature_judge(const cvector& signature, std::vector<Index> live)
        : d_signature(signature), d_live(std::move(live))
    {
    }

    void weigh(const source_finder& finder) override;
    chosen_source aim_at(const source_tracks& tracks, std::optional<int> asked, bool is_fresh,
                         partition& window, eigenmodes& scene) const override;
    source_list list(const source_tracks& tracks, std::optional<int> kept) const override;

private:
    cvector unit() const { return cvector(d_signature(d_live)).normalized(); }
    warning_list doubts() const;

    const cvector& d_signature;
    const std::vector<Index> d_live;
    size_t d_searches = 0;
    std::map<int, double> d_probabilities;
    std::optional<int> d_held;
};

void signature_judge::weigh(const source_finder& finder)
{
    // Odds, beside chance's 1: of a signal that does not show, and of one that is held.
    constexpr double unseen = 0.1, loyalty = 3;
    if (std::exchange(d_searches, finder.searches()) == finder.searches())
        return;
    d_probabilities.clear();
    double total = unseen, most = unseen;
    for (const track& each : finder.tracks().all()) {
        if (!each.is_present() && each.number != d_held)
            continue;
        double odds = 0;
        for (const double mismatch : {0.005, 0.03, 0.15})
            odds += odds_of_signature(each.signature, unit(), mismatch) / 3;
        odds *= each.clarity * prominence(each.signature, unit()) *
                (each.number == d_held ? loyalty : 1);
        total += d_probabilities[each.number] = each.is_present() ? odds : std::min(odds, loyalty);
    }
    d_held.reset();
    for (auto& [number, odds] : d_probabilities) {
        if (odds > most)
            std::tie(d_held, most) = std::pair(number, odds);
        odds /= total;
    }
}

warning_list signature_judge::doubts() const
{
    constexpr double close = 0.3;
    if (!d_held)
        return {{"not_found", "no source has been found with this signature; unless the signal "
                              "lies under the noise, measure it again"}};
    for (const auto& [number, probability] : d_probabilities)
        if (number != d_held && probability > close)
            return {{"close_choice",
                     text("source ", *d_held, " is kept, but source ", number,
                          " fits the signature nearly as well; keep either by its number")}};
    return {};
}

chosen_source signature_judge::aim_at(const source_tracks& tracks, std::optional<int> asked,
                                      bool is_fresh, partition& window, eigenmodes& scene) const
{
    constexpr double usual_mismatch = 0.03;
    const cvector own = unit();
    const Index size = own.size();
    const track* const known = tracks.find(tracks.find(asked) ? asked : d_held);
    const cmatrix prior =
        known && known->number == d_held
            ? signature_estimate{own, cmatrix::Zero(size, size)}.expected(usual_mismatch / size)
            : cmatrix();
    chosen_source result{known ? follow_source(window, scene, tracks, *known, prior, !is_fresh)
                               : trust_signature(scene, own)};
    if (known)
        result.number = known->number;
    else
        result.note = "no source is like the signature, so that is trusted";
    if (!tracks.find(asked))
        result.warnings = doubts();
    // The output has the phase that the signature gives it, and the level of an average antenna.
    const cdouble turn = std::polar(1.0, -std::arg(own.dot(result.signature)));
    result.signature *= turn * std::sqrt(size);
    result.weights *= turn / std::sqrt(size);
    return result;
}

source_list signature_judge::list(const source_tracks& tracks, std::optional<int> kept) const
{
    source_list all = tracks.list(kept);
    for (listed_source& each : all)
        if (const auto found = d_probabilities.find(each.number); found != d_probabilities.end())
            each.probability = found->second;
    return all;
}

class signature_cue : public cue {
public:
    explicit signature_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    void follow_step(const cvector& gains) override
    {
        d_signature = gains.cwiseProduct(d_signature).normalized();
    }

private:
    void start_afresh(std::vector<Index> live);

    const double d_sample_rate_hz, d_filled;
    cvector d_signature;
    std::vector<Index> d_live;
    std::optional<extractor> d_extractor;
};

signature_cue::signature_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)), d_sample_rate_hz(settings.sample_rate_hz),
      d_filled(settings.filled),
      d_signature(Eigen::VectorXcf::Map(settings.signature.data(), settings.signature.size())
                      .cast<cdouble>())
{
    require(d_signature.size() == settings.channels, "the signature has ", d_signature.size(),
            d_signature.size() == 1 ? " gain" : " gains", ", and there are ", settings.channels,
            " channels");
    require(d_signature.allFinite() && !d_signature.isZero(0),
            "the signature's gains must be finite, and not all zero");
    d_signature.stableNormalize();
    std::vector<Index> all(settings.channels);
    std::iota(all.begin(), all.end(), 0);
    start_afresh(all);
    needs.margin = d_extractor->margin();
    needs.shape.weights.resize(0, d_extractor->source().bank().count());
    needs.finds_sources = true;
    needs.continuity = {slow_drift, slow_drift};
}

void signature_cue::start_afresh(std::vector<Index> live)
{
    d_live = std::move(live);
    d_extractor.emplace(std::make_unique<signature_judge>(d_signature, d_live), 0, d_sample_rate_hz,
                        d_filled);
}

estimate signature_cue::process(const span& in, planes out)
{
    const Index channels = in.samples.channels;
    if (const std::vector<Index> live = in.live(); live != d_live)
        start_afresh(live);
    beam kept{cmatrix::Zero(channels, 1), cvector::Zero(channels)};
    if (d_live.size() == 1 || d_signature(d_live).isZero(0)) {
        kept.weights(d_live[0], 0) = kept.signature[d_live[0]] = 1;
        copy(in.latest().rows(d_live[0], 1), out);
        return {{kept}, "signature", "too few of its channels work, so one is passed on"};
    }
    const extraction& done = d_extractor->process(in, d_live, out);
    kept.weights.setZero(channels, done.last.weights.cols());
    kept.weights(d_live, Eigen::all) = done.last.weights;
    kept.signature(d_live) = done.last.signature;
    kept.centre = done.last.centre;
    return done.as_estimate(std::move(kept), "signature");
}

} // namespace

std::unique_ptr<cue> make_signature_cue(const cue_settings& settings)
{
    return std::make_unique<signature_cue>(settings);
}

} // namespace gr::nullsteer::kernel
