#include "extractor.h"

#include "kernel/base/fractional_delay.h"
#include "kernel/base/parallel.h"
#include "kernel/sources/skew.h"

#include <utility>

namespace gr::nullsteer::kernel {

extractor::extractor(std::unique_ptr<cue> cue, size_t fixed_bands, double leisure)
    : d_cue(std::move(cue)), d_partitioner(fixed_bands),
      d_margin(fixed_bands == 1 ? 0 : d_partitioner.bank().margin()), d_may_align(!fixed_bands),
      d_focus(d_cue->focus(d_partitioner.bank())), d_refiner(d_partitioner.bank().count(), leisure)
{
}

size_t extractor::margin() const { return d_margin + d_may_align * skew_reach; }

// Powers of two, which round nothing, bring the samples to about unit power.
void extractor::rescale(planes in, const std::vector<Index>& channels)
{
    // A channel this much quieter than the rest has a low gain, if its noise is that low too.
    constexpr double quiet = 0.01;
    const Eigen::ArrayXd powers = energies(in)(channels) / in.count;
    Eigen::Array<bool, Eigen::Dynamic, 1> is_quiet =
        powers > 0 && powers < quiet * powers.mean() * (in.count >= tile_samples);
    if (is_quiet.any()) {
        const cmatrix whitener = inverse_root(sampled_covariance(in)(channels, channels));
        const Eigen::ArrayXd noise = whitener.colwise().squaredNorm().cwiseInverse();
        is_quiet = is_quiet && noise < quiet * noise.mean();
    }
    const Eigen::ArrayXd scales =
        is_quiet.select(powers, powers.mean()).unaryExpr([](double power) {
            return std::ldexp(1.0,
                              -std::clamp(power > 0 ? std::ilogb(std::sqrt(power)) : 0, -120, 120));
        });
    // What is remembered is at the old scales, and a drift across a power of two is no news.
    if (d_scales.size() == 0 || (scales > 2 * d_scales || scales < d_scales / 2).any()) {
        d_scales = scales;
        d_latest.scale = scales.minCoeff();
        d_partitioner.forget();
        d_repeats_left = 0;
    }
}

// A copy with its margins: scaled, aligned, and without the receiver's DC offset.
planes extractor::prepare(planes in, const std::vector<Index>& channels, surroundings around)
{
    const planes all = d_samples.reshape(channels.size(), in.count + 2 * d_margin);
    std::vector<fractional_delay> filters;
    for (size_t n = 0; n < channels.size(); ++n)
        filters.emplace_back(d_delays.size() ? d_delays[n] : 0, skew_reach, d_scales[n]);
    in_parallel(all.count, task_samples, [&](size_t start, size_t length) {
        for (size_t n = 0; n < channels.size(); ++n)
            filters[n].apply(in.rows(channels[n], 1).during(start - d_margin, length),
                             all.rows(n, 1).during(start, length));
    });
    const planes window = all.during(d_margin, in.count);
    const size_t before = std::min(around.before, d_margin),
                 after = std::min(around.after, d_margin);
    d_offset = dc_offset(window);
    d_offset.remove_from(window.during(-before, before + in.count + after));
    return window;
}

// Trying every partition costs several times as much as using one, so it is done now and then,
// and more seldom once it has given the same answer twice.
std::vector<partition> extractor::divide(planes in, const std::vector<Index>& channels,
                                         surroundings around)
{
    if (d_repeats_left-- > 0) {
        auto same =
            d_partitioner.repeat(d_latest.window, prepare(in, channels, around), around, d_focus);
        if (!same.empty())
            return same;
    }
    d_repeats_left = -1;
    d_steadiness.renew();
    const rvector known = std::exchange(d_delays, {});
    const planes window = prepare(in, channels, around);
    // Bands cope with skew, but a window that is divided by state has none.
    if (d_may_align && is_impulsive(window))
        d_delays = better_delays(window, known);
    if ((d_latest.is_aligned = d_delays.size() > 0))
        prepare(in, channels, around);
    return d_partitioner.search(window, around, d_focus);
}

// The partition that leaves the least noise, interference and error of its weights together.
weight_series extractor::choose(std::vector<partition> finalists)
{
    weight_series chosen;
    double least = HUGE_VAL, gain = 0;
    for (partition& window : finalists) {
        if (gain * window.residual >= least)
            break;
        eigenmodes scene(window.parts);
        first_estimate first = d_cue->estimate(window, scene);
        auto [series, error] = smooth(window, first, scene);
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
    d_cue->remember(d_latest.first);
    return chosen;
}

void extractor::adapt(std::vector<partition> finalists, planes out)
{
    constexpr int repeats = 15, repeats_of_the_same = 63;
    extraction& now = d_latest;
    const auto shape = [&] {
        return std::pair(now.window.bands, now.window.is_by_state ? 0 : now.window.labels);
    };
    const auto before = shape();
    d_series = choose(std::move(finalists));
    if (d_repeats_left < 0) {
        const bool is_same = shape() == before && d_last_weights.size() && out.count >= pace().span;
        d_repeats_left = is_same ? repeats_of_the_same : repeats;
    }
    d_series.apply(now.window, d_partitioner, out);
    now.information = 1;
    if (now.first.is_separable)
        now.information = d_refiner.refine(
            {d_partitioner, now.window, now.first.signature, now.floor}, d_series, out);
}

// The new weights give the signal the gain that the last ones would, and drift back to the cue's.
void extractor::continue_gain(const cvector& signature, const cvector& weights)
{
    constexpr double kept = 0.98, largest_step = 0.7;
    const cdouble step = d_last_weights.size() ? d_last_weights.dot(signature) : 1;
    d_gain = std::abs(step - 1.0) < largest_step ? std::pow(d_gain, kept) * step : 1;
    d_last_weights = weights;
}

const extraction& extractor::process(planes in, const std::vector<Index>& channels,
                                     surroundings around, planes out)
{
    rescale(in, channels);
    extraction& now = d_latest;
    const planes all = d_output.reshape(1, in.count);
    std::vector<partition> finalists = divide(in, channels, around);
    // Overlapping spans would always seem steady.
    if (out.count != in.count || finalists.size() > 1)
        d_steadiness = {};
    if (d_may_align && d_steadiness.keeps_weights(finalists[0])) {
        now.window = std::move(finalists[0]);
        d_series.apply(now.window, d_partitioner, all);
    } else {
        adapt(std::move(finalists), all);
    }
    if (now.window.bands > 1 || now.is_aligned)
        silence_transients(all, around, d_margin / 2);

    now.weights = d_series.latest(now.window, d_partitioner.bank());
    const size_t per_band = now.weights.cols() / now.window.bands;
    now.signal_band = now.first.part / now.window.labels * per_band + per_band / 2;
    continue_gain(now.first.signature, now.weights.col(now.signal_band));

    const cvector at_zero = now.weights.col(now.weights.cols() / 2);
    const moments& around_zero =
        now.window.parts[now.window.bands / 2 * now.window.labels + now.window.runs.back().label];
    const cdouble carrier = d_offset.carrier(at_zero, now.first.signature,
                                             interference(around_zero, at_zero, now.floor));
    const planes fresh = all.during(in.count - out.count, out.count);
    for (size_t time = 0; carrier != 0.0 && time < out.count; ++time)
        fresh.set(0, time, fresh.at(0, time) + cfloat(carrier));
    mixer(cmatrix::Constant(1, 1, d_gain / now.scale)).apply(fresh, out);
    refer_weights_to_input();
    return now;
}

// The weights were for channels that had been scaled, turned and delayed.
void extractor::refer_weights_to_input()
{
    cmatrix& weights = d_latest.weights;
    weights = (d_scales * std::conj(d_gain) / d_latest.scale).matrix().asDiagonal() * weights;
    if (weights.cols() == d_focus.cols())
        weights.array() *= d_focus.conjugate().array();
    if (!d_latest.is_aligned)
        return;
    const sub_bands& bank = d_partitioner.bank();
    if (weights.cols() == 1) {
        weights = weights.replicate(1, bank.count()).eval();
        d_latest.signal_band = bank.count() / 2;
    }
    for (size_t band = 0; band < bank.count(); ++band)
        weights.col(band).array() *=
            (cdouble(0, -2 * M_PI * bank.centre(band)) * d_delays.array()).exp();
}

} // namespace gr::nullsteer::kernel
