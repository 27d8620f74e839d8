#include "extractor.h"

#include "kernel/base/fractional_delay.h"
#include "kernel/base/parallel.h"
#include "kernel/sources/skew.h"
#include "kernel/sources/space_time.h"

#include <utility>

namespace gr::nullsteer::kernel {

extractor::extractor(std::unique_ptr<source_judge> judge, size_t fixed_bands, double sample_rate_hz,
                     double filled)
    : d_judge(std::move(judge)), d_partitioner(fixed_bands),
      d_margin(fixed_bands == 1 ? 0 : d_partitioner.bank().margin()), d_may_align(!fixed_bands),
      d_focus(d_judge->focus(d_partitioner.bank())),
      d_finder(sample_rate_hz, filled, SIZE_MAX, d_judge->focus(sub_bands(space_time::bands))),
      d_refiner(d_partitioner.bank().count(), window_sizes(sample_rate_hz).relative_duration)
{
}

size_t extractor::margin() const { return d_margin + d_may_align * skew_reach; }

// A channel 20 dB quieter than the rest has a low gain, if its noise is that low too. A power of
// two, which rounds nothing, brings it up.
void extractor::rescale(const span& in, const std::vector<Index>& channels)
{
    constexpr double quiet = 0.01, other_level = 8;
    const cmatrix r = in.covariance(channels, channels);
    const Eigen::ArrayXd powers = r.diagonal().real(),
                         noise = inverse_root(r).colwise().squaredNorm().cwiseInverse();
    const Eigen::ArrayXd scales =
        (powers > 0 && powers < quiet * powers.mean() * (in.samples.count >= tile_samples) &&
         noise < quiet * noise.mean())
            .select(powers.mean() / powers, 1)
            .unaryExpr([](double ratio) {
                return std::ldexp(1.0, std::min(std::ilogb(std::sqrt(ratio)), 60));
            });
    // What is remembered is at the old level and scales.
    if (in.power > other_level * d_power || other_level * in.power < d_power ||
        d_scales.size() == 0 || (scales > 2 * d_scales || scales < d_scales / 2).any()) {
        std::tie(d_scales, d_power) = std::pair(scales, in.power);
        d_partitioner.forget();
        d_repeats_left = 0;
    }
}

// The channels that are used, scaled and aligned, with their margins.
planes extractor::prepare(planes in, const std::vector<Index>& channels)
{
    if (channels.size() == in.channels && d_delays.size() == 0 && (d_scales == 1).all())
        return in;
    const planes all = d_samples.reshape(channels.size(), in.count + 2 * d_margin);
    std::vector<fractional_delay> filters;
    for (size_t n = 0; n < channels.size(); ++n)
        filters.emplace_back(d_delays.size() ? d_delays[n] : 0, skew_reach, d_scales[n]);
    in_parallel(all.count, task_samples, [&](size_t start, size_t length) {
        for (size_t n = 0; n < channels.size(); ++n)
            filters[n].apply(in.rows(channels[n], 1).during(start - d_margin, length),
                             all.rows(n, 1).during(start, length));
    });
    return all.during(d_margin, in.count);
}

// Trying every partition costs several times as much as using one, so it is done now and then,
// and more seldom once it has given the same answer twice.
std::vector<partition> extractor::divide(const span& in, const std::vector<Index>& channels)
{
    if (d_repeats_left-- > 0) {
        auto same = d_partitioner.repeat(d_latest.window, prepare(in.samples, channels), in.around,
                                         d_focus);
        if (!same.empty())
            return same;
    }
    d_repeats_left = -1;
    const rvector known = std::exchange(d_delays, {});
    planes window = prepare(in.samples, channels);
    // Bands cope with skew, but a window that is divided by state has none.
    if (d_may_align && is_impulsive(window))
        d_delays = better_delays(window, known);
    if ((d_latest.is_aligned = d_delays.size() > 0))
        window = prepare(in.samples, channels);
    return d_partitioner.search(window, in.around, d_focus);
}

// Says whether there was a search.
bool extractor::review_sources(const span& in, const std::vector<Index>& channels, planes samples,
                               const partition& best)
{
    const cmatrix r = in.covariance(channels, channels);
    const chosen_source& last = d_latest.first;
    const bool is_stale = !last.is_separable || !last.number || last.moved || best.is_moving();
    const bool has_searched =
        d_finder.review({samples, in.fresh, r, 0, &best}, last.number, is_stale);
    d_judge->weigh(d_finder);
    return has_searched;
}

// The partition that leaves the least noise, interference and error of its weights together.
weight_series extractor::choose(std::vector<partition> finalists, bool is_fresh)
{
    weight_series chosen;
    double least = HUGE_VAL, gain = 0;
    for (partition& window : finalists) {
        if (gain * window.residual >= least)
            break;
        // A search has made better covariances of these same bands, in which no echo is a mode.
        const std::vector<moments>& densities = d_finder.densities();
        if (is_fresh && window.labels == 1 && window.bands == densities.size())
            for (size_t n = 0; n < densities.size(); ++n)
                window.parts[n].covariance = densities[n].covariance;
        eigenmodes scene(window.parts);
        chosen_source first = d_judge->aim_at(d_finder.tracks(), d_asked, is_fresh, window, scene);
        auto [series, error] = smooth(window, scene, first);
        gain = first.signature.size() / first.signature.squaredNorm();
        if (gain * window.residual + error >= least)
            continue;
        least = gain * window.residual + error;
        chosen = std::move(series);
        d_latest.window = std::move(window);
        d_latest.first = std::move(first);
        d_latest.floor = scene.floor;
        d_latest.is_full = scene.is_full();
    }
    if (const chosen_source& used = d_latest.first; used.moved)
        d_finder.tracks().move(*used.number, *used.moved);
    d_latest.sources = d_judge->list(d_finder.tracks(), d_latest.first.number);
    return chosen;
}

void extractor::adapt(std::vector<partition> finalists, bool is_fresh, planes out)
{
    constexpr int repeats = 15, repeats_of_the_same = 63;
    extraction& now = d_latest;
    const auto shape = [&] {
        return std::pair(now.window.bands, now.window.is_by_state ? 0 : now.window.labels);
    };
    const auto before = shape();
    d_stationarity.note_window(finalists);
    weight_series series = choose(std::move(finalists), is_fresh);
    if (d_repeats_left < 0) {
        const bool is_same =
            shape() == before && now.last.weights.size() && out.count >= window_sizes().span;
        d_repeats_left = is_same ? repeats_of_the_same : repeats;
    }
    d_partitioner.apply(series, now.window, out);
    now.information = 1;
    if (now.first.is_separable)
        now.information = d_refiner.refine(
            {d_partitioner, now.window, now.first.signature, now.floor}, series, out);
    const cmatrix weights = series.latest(now.window, d_partitioner.bank());
    d_stationarity.note_weights(weights, d_focus);
    now.last = beam_of(weights);
}

const extraction& extractor::process(const span& in, const std::vector<Index>& channels, planes out)
{
    rescale(in, channels);
    extraction& now = d_latest;
    const planes all = in.past() ? d_output.reshape(1, in.samples.count) : out;
    // Overlapping spans would always seem steady.
    if (in.past() || !d_may_align || in.samples.count != d_partitioner.samples().count)
        d_stationarity = {};
    const bool is_asked_anew = std::exchange(d_asked, in.asked) != in.asked;
    bool is_kept = !is_asked_anew && d_repeats_left > 0 && d_stationarity.may_keep_weights();
    const planes unsplit = is_kept ? prepare(in.samples, channels) : planes();
    is_kept = is_kept && d_stationarity.try_weights(unsplit, d_partitioner.bank(), all);

    if (!is_kept) {
        std::vector<partition> finalists = divide(in, channels);
        const bool is_fresh = review_sources(in, channels, d_partitioner.samples(), finalists[0]);
        adapt(std::move(finalists), is_fresh, all);
    } else if (review_sources(in, channels, unsplit, now.window)) {
        adapt(divide(in, channels), true, all);
    } else {
        --d_repeats_left;
    }
    if (now.window.bands > 1 || now.is_aligned)
        silence_transients(all, in.around, d_margin / 2);
    if (in.past())
        copy(all.during(in.past(), in.fresh), out);
    return now;
}

// The weights were for channels that had been scaled, turned and delayed.
beam extractor::beam_of(const cmatrix& weights) const
{
    const partition& window = d_latest.window;
    const sub_bands& bank = d_partitioner.bank();
    cmatrix factors =
        d_scales.cast<cdouble>().replicate(1, d_latest.is_aligned ? bank.count() : weights.cols());
    if (weights.cols() == d_focus.cols())
        factors.array() *= d_focus.conjugate().array();
    for (size_t band = 0; d_latest.is_aligned && band < bank.count(); ++band)
        factors.col(band).array() *=
            (cdouble(0, -2 * M_PI * bank.centre(band)) * d_delays.array()).exp();

    const size_t per_band = factors.cols() / window.bands,
                 signal_band = d_latest.first.part / window.labels * per_band + per_band / 2;
    return {factors.cwiseProduct(weights.replicate(1, factors.cols() / weights.cols())),
            d_latest.first.signature.cwiseQuotient(factors.col(signal_band).conjugate()),
            factors.cols() > 1 ? bank.centre(signal_band) : 0};
}

} // namespace gr::nullsteer::kernel
