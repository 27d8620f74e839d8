#include "source_keeper.h"

#include "kernel/sources/signature.h"

namespace gr::nullsteer::kernel {
namespace {

size_t bands_of(const cue::requirements& needs)
{
    return needs.shape.has_taps || needs.is_mostly_flat ? 1 : needs.shape.weights.cols();
}

} // namespace

source_keeper::source_keeper(const cue_settings& settings, const cue::requirements& needs)
    : d_shape(needs.shape),
      d_finder(settings.sample_rate_hz, settings.filled, std::max(needs.span, needs.window) / 2),
      d_partitioner(bands_of(needs)),
      d_refiner(d_partitioner.bank().count(),
                window_sizes(settings.sample_rate_hz).relative_duration)
{
}

// What is asked for plays no part in it, so that the numbers are the same with and without.
void source_keeper::review(const span& in)
{
    d_unreviewed += in.fresh;
    // The last few samples of a stream, which a passband fades, would pass for a new scene.
    const bool is_stub =
        in.around.after == 0 && d_unreviewed < tile_samples && d_finder.searches() > 0;
    if (in.is_inspected && in.samples.count >= 8 * in.samples.channels && !is_stub)
        d_finder.review(
            {in.samples, std::exchange(d_unreviewed, 0), in.covariance, in.empty_modes()}, in.asked,
            false);
}

source_list source_keeper::list_by(const cvector& signature) const
{
    // The mismatch of one source's two signatures, and the odds that it is none of those listed.
    constexpr double mismatch = 0.05, none = 0.1;
    source_list all = d_finder.tracks().list({});
    if (signature.size() == 0 || all.empty())
        return all;
    double total = none;
    for (listed_source& each : all) {
        const track& known = *d_finder.tracks().find(each.number);
        total += each.probability =
            known.clarity * odds_of_signature(known.signature, signature.normalized(), mismatch);
    }
    for (listed_source& each : all)
        each.is_kept = (each.probability /= total) > 0.5;
    return all;
}

beam source_keeper::keep(const span& in, const track& asked, planes out)
{
    const partition window = d_partitioner.search(in.samples, in.around, {})[0];
    const eigenmodes scene(window.parts, in.empty_modes());
    first_estimate first = follow_source(window, scene, d_followed, asked, {}, true);
    if (first.moved)
        d_followed.move(asked.number, *first.moved);
    // It comes out at the level that it has on an average antenna.
    const double length = std::sqrt(in.samples.channels);
    first.signature *= length;
    first.weights /= length;
    weight_series series = smooth(window, scene, first).series;
    const planes all = d_output.reshape(1, in.samples.count);
    d_partitioner.apply(series, window, all);
    if (first.is_separable)
        d_refiner.refine({d_partitioner, window, first.signature, scene.floor}, series, all);
    copy(all.during(in.past(), in.fresh), out);

    beam result{series.latest(window, d_partitioner.bank()), first.signature, asked.centre()};
    if ((result.has_taps = d_shape.has_taps)) {
        cmatrix taps = cmatrix::Zero(result.weights.rows(), d_shape.weights.cols());
        taps.col(taps.cols() / 2) = result.weights;
        result.weights = std::move(taps);
    }
    return result;
}

void source_keeper::complete(const span& in, estimate& found, planes out)
{
    const track* asked = nullptr;
    if (in.asked) {
        if (std::exchange(d_searches, d_finder.searches()) != d_finder.searches())
            d_followed = d_finder.tracks();
        asked = d_followed.find(in.asked);
    }
    if (found.sources.empty() && !found.beams.empty())
        found.sources = list_by(found.beams[0].signature);
    if (!asked)
        return;

    const beam kept = keep(in, *asked, out.rows(0, 1));
    if (found.beams.empty())
        return;
    found.beams[0] = kept;
    found.reason = "the source that was asked for is kept, and the others are nulled";
    found.warnings.clear();
    if (!asked->is_present())
        found.sources.push_back(asked->listed());
    for (listed_source& each : found.sources)
        each.is_kept = each.number == asked->number;
}

} // namespace gr::nullsteer::kernel
