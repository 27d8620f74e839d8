#include "adapter.h"

#include "cue_table.h"
#include "kernel/base/require.h"
#include "kernel/weights/leak_check.h"
#include "source_keeper.h"

namespace gr::nullsteer::kernel {
namespace {

// The cues square their samples in single precision, so powers are held this near to 1.
constexpr double widest_power = 0x1p40;
// Gains that differ by less than this leave the weights as good as they were.
constexpr double alike_gains = 0.02;

bool is_finite(const beam& each) { return each.weights.allFinite() && each.signature.allFinite(); }

} // namespace

adapter::adapter(const cue_settings& settings) : d_settings(settings), d_channels(settings.channels)
{
    restart_cue(make_cue(settings));
    d_latest.channel_powers.setZero(d_channels);
    d_covariance.setZero(d_channels, d_channels);
}

adapter::~adapter() = default;

void adapter::retarget(const cue_settings& settings)
{
    std::unique_ptr<cue> fresh = make_cue(settings);
    require(fresh->needs.outputs == outputs(),
            "the number of looks cannot change, since each has an output");
    d_settings = settings;
    restart_cue(std::move(fresh));
}

void adapter::restart_cue(std::unique_ptr<cue> fresh)
{
    d_cue = std::move(fresh);
    const bool has_past = needs().span > needs().window;
    if (has_past || needs().steps)
        d_steps.emplace(needs().window, needs().span, d_channels, has_past);
    else
        d_steps.reset();
    d_keeper.reset();
    if (!needs().finds_sources)
        d_keeper = std::make_unique<source_keeper>(d_settings, needs());
    d_factors.assign(outputs(), 0);
    d_next_inspection = 0;
    d_is_provisional = false;
    d_is_report_due = true;
    if ((d_has_learned = d_has_learned && is_frozen()))
        return;
    const beam silent{
        cmatrix::Zero(d_channels, needs().shape.weights.cols()), {}, 0, needs().shape.has_taps};
    static_cast<estimate&>(d_latest) = {std::vector(outputs(), silent), "none",
                                        "there is nothing to combine"};
}

void adapter::keep_source(std::optional<int> number)
{
    require(number.value_or(0) >= 0, "sources are numbered from 0");
    if (std::exchange(d_asked, number) == number)
        return;
    d_factors.assign(outputs(), 0);
    d_is_report_due = true;
}

void adapter::freeze_at(uint64_t position)
{
    d_frozen_from = position;
    d_was_retuned = d_was_retuned && is_frozen();
}

size_t adapter::history() const
{
    return std::max(needs().span, d_steps ? d_steps->history() : 0) + margin();
}

void adapter::process(planes in, planes out, surroundings around)
{
    std::tie(d_in, d_out, d_around) = std::tuple(in, out, around);
    const uint64_t end = d_position + in.count;
    const size_t report_interval = d_settings.aim ? d_settings.aim->options.report_interval : 0;
    d_is_report_due =
        d_is_report_due || around.after == 0 || end - d_latest.offset >= report_interval;
    d_window_energies = energies(in.rows(0, d_channels));
    if (around.before == 0 && d_steps)
        d_steps->forget();

    uint64_t done = d_position;
    std::sort(d_upsets.begin(), d_upsets.end(), [](auto a, auto b) { return a.start < b.start; });
    for (size_t n = 0; n < d_upsets.size() && d_upsets[n].start < end;) {
        interval upset = d_upsets[n];
        for (; n < d_upsets.size() && d_upsets[n].start <= upset.end; ++n)
            upset.end = std::max(upset.end, d_upsets[n].end);
        follow({done, std::max(done, upset.start)});
        hold({std::max(done, upset.start), std::clamp(upset.end, done, end)}, true);
        d_trusted_from = done = std::clamp(upset.end, done, end);
        d_next_inspection = 0;
        if (d_steps)
            d_steps->forget();
    }
    follow({done, end});
    d_upsets.erase(
        std::remove_if(d_upsets.begin(), d_upsets.end(),
                       [&](auto upset) { return upset.start < end && upset.end <= end; }),
        d_upsets.end());
    if (d_meter)
        read_meter();
    conclude_window();
}

// A step of the receiver ends one span and begins another.
void adapter::follow(interval part)
{
    if (part.start == part.end)
        return;
    const std::vector<step> steps =
        d_steps ? d_steps->examine(bands_from(part.start, part.end), part.start)
                : std::vector<step>();
    for (const auto& [position, gains] : d_cue->has_beats() ? std::vector<step>() : steps) {
        learn_or_hold({part.start, std::max(part.start, position)});
        part.start = std::max(part.start, position);
        d_trusted_from = position;
        d_cue->follow_step(gains);
        if (d_keeper)
            d_keeper->follow_step(gains);
        d_must_relearn = (gains.array() / gains.mean() - 1).abs().maxCoeff() > alike_gains;
    }
    learn_or_hold(part);
}

void adapter::learn_or_hold(interval part)
{
    const uint64_t frozen_from = std::clamp(d_frozen_from, part.start, part.end);
    // It cannot freeze before it has had samples enough.
    const uint64_t end =
        d_has_learned || frozen_from >= part.start + tile_samples ? frozen_from : part.end;
    if (part.start < end) {
        uint64_t oldest = std::max(d_trusted_from, d_position - d_around.before);
        if (needs().span > needs().window)
            oldest = std::max(oldest, d_steps->end_of_loud_past({part.start, end}));
        oldest = std::min(oldest, part.start);
        const uint64_t first =
            std::clamp(end - std::min<uint64_t>(end, needs().span), oldest, part.start);
        if (d_has_learned && !d_must_relearn && end - first < needs().least_snapshots) {
            hold({part.start, end}, false);
        } else {
            if (d_is_provisional)
                restart_cue(make_cue(d_settings));
            learn({part.start, end}, first, first - oldest);
        }
    }
    hold({end, part.end}, false);
}

void adapter::learn(interval part, uint64_t first, size_t before)
{
    const planes out = d_out.during(part.start - d_position, part.end - part.start);
    if (d_window_energies.sum() == 0)
        return clear(out);
    const bool is_last = part.end == d_position + d_in.count;
    const conditioned used = condition(part, first, {before, is_last ? d_around.after : 0}, false);
    if (d_keeper)
        d_keeper->review(used.in);
    estimate found = d_cue->process(used.in, out);
    if (d_keeper)
        d_keeper->complete(used.in, found, out);
    if (!std::all_of(found.beams.begin(), found.beams.end(), is_finite)) {
        restart_cue(make_cue(d_settings));
        return clear(out);
    }
    for (occurrence each : std::exchange(found.occurrences, {})) {
        each.time += part.start;
        d_occurrences.push_back(each);
    }
    if (!found.beams.empty()) {
        continue_outputs(found.beams, out);
        static_cast<estimate&>(d_latest) = std::move(found);
        d_has_learned = !d_latest.is_makeshift;
        d_must_relearn = false;
    }
    d_latest.biases = restore(used, out);
}

void adapter::hold(interval part, bool is_upset)
{
    if (part.start >= part.end)
        return;
    const size_t start = part.start - d_position, count = part.end - part.start;
    const planes out = d_out.during(start, count);
    if (!d_has_learned && energies(d_in.during(start, count)).head(d_channels).sum() > 0) {
        // A stream that has never varied may be a simulation's, so the cue sees it and then
        // forgets.
        learn(part, part.start, 0);
        d_has_learned = false;
        d_is_provisional = true;
        return;
    }
    const surroundings around{d_around.before + start, d_in.count - start - count + d_around.after};
    const conditioned used = condition(part, part.start, around, is_upset);
    d_applier.apply(d_latest.beams, used.in.samples, around, out);
    if (!is_upset && d_is_report_due && part.end > d_frozen_from)
        d_leaks = check_for_leaks(d_latest.beams, used.in.samples, out);
    if (cvector biases = restore(used, out); !is_upset)
        d_latest.biases = std::move(biases);
}

std::vector<band_samples> adapter::bands_from(uint64_t first, uint64_t end) const
{
    const planes all = d_in.during(first - d_position, end - first);
    std::vector<band_samples> bands;
    for (size_t row = 0; row < d_heeded * (d_channels + 1); row += d_channels + 1) {
        const planes dc = all.rows(row + d_channels, 1);
        bands.push_back(
            {all.rows(row, d_channels), dc.at(0, dc.count / 2) != 0.0f ? dc : planes()});
    }
    return bands;
}

// The samples stay where they are unless they must be scaled or lose an offset. None is sought
// without the `last` one.
band_samples adapter::prepared(size_t number, band_samples band, const dc_offset* last,
                               dc_offset& found)
{
    const size_t count = band.samples.count, reach = margin();
    const auto move_to_room = [&] {
        const planes room = d_conditioned.reshape(d_heeded * d_channels, count + 2 * reach)
                                .rows(number * d_channels, d_channels);
        multiply(band.samples.during(-reach, room.count), d_scale, room);
        band.samples = room.during(reach, count);
    };
    if (d_scale != 1)
        move_to_room();
    found = last ? dc_offset(band, *last) : dc_offset();
    if (found.is_present() && d_scale == 1)
        move_to_room();
    found.remove_from(band.during(-reach, count + 2 * reach));
    return band;
}

// A fast method has short windows, of which only some are inspected.
adapter::conditioned adapter::condition(interval part, uint64_t first, surroundings around,
                                        bool is_upset)
{
    if (first < d_position)
        recall_past();
    const size_t fresh = part.end - part.start, past = part.start - first;
    const std::vector<band_samples> bands = bands_from(first, part.end);
    const bool is_whole = fresh == d_in.count;
    const double power =
        (is_whole ? d_window_energies : energies(bands[0].samples.during(past, fresh))).mean() /
        fresh;
    if (const double scaled = power * d_scale * d_scale;
        power > 0 && !is_upset && !(1 / widest_power < scaled && scaled < widest_power))
        d_scale = std::ldexp(1.0, -std::clamp(std::ilogb(std::sqrt(power)), -120, 120));
    const bool is_inspected =
        d_is_report_due || !is_whole || d_offset.is_present() || part.end >= d_next_inspection;

    const dc_offset none;
    conditioned result{{{},
                        {},
                        around,
                        fresh,
                        power * d_scale * d_scale,
                        is_inspected,
                        d_covariance,
                        d_faults,
                        d_asked,
                        d_keeper ? &d_keeper->finder() : nullptr,
                        part.end},
                       {},
                       bands[0].during(past, fresh).dc};
    for (size_t n = 1; n < bands.size(); ++n)
        result.in.sides.push_back(
            prepared(n, bands[n], is_inspected ? &none : nullptr, result.offset).samples);
    for (const bool seeks_offset : {is_inspected, false}) {
        result.in.samples = prepared(0, bands[0],
                                     !seeks_offset ? nullptr
                                     : is_upset    ? &none
                                                   : &d_offset,
                                     result.offset)
                                .samples;
        if (is_inspected && !is_upset)
            d_covariance = sampled_covariance(result.in.latest());
        if (!result.offset.is_present() || !d_cue->takes_mean(result.in))
            break;
    }
    if (is_inspected && !is_upset) {
        d_offset = result.offset;
        d_next_inspection = part.end + window_sizes(d_settings.sample_rate_hz).window;
        if (fresh >= tile_samples)
            d_faults = channel_faults(d_covariance, needs().apart);
    }
    return result;
}

void adapter::continue_outputs(std::vector<beam>& beams, planes out)
{
    for (size_t n = 0; n < beams.size(); ++n) {
        beam& now = beams[n];
        if (const Index columns = needs().shape.weights.cols(); now.weights.cols() < columns)
            now.weights = now.weights.replicate(1, columns).eval();
        if (!needs().continuity || now.signature.size() == 0)
            continue;
        cdouble& factor = d_factors[n];
        factor =
            factor == 0.0
                ? 1
                : continuing_factor(factor, d_latest.beams[n].at(now.centre).dot(now.signature),
                                    *needs().continuity);
        now.weights *= std::conj(factor);
        now.signature /= factor;
        multiply(out.rows(n, 1), factor, out.rows(n, 1));
    }
}

// Gives back each signal's carrier, if it went with the DC offset, and the input's scale. Says
// what stays taken off each output.
cvector adapter::restore(const conditioned& used, planes out)
{
    cvector biases(used.offset.is_present() ? outputs() : 0);
    if (used.offset.is_present()) {
        const planes middle = used.dc.during(used.dc.count / 2, 1);
        const double cycles =
            std::arg(middle.at(0, 0) * std::conj(middle.during(-1, 1).at(0, 0))) / (2 * M_PI);
        cvector carriers(outputs());
        for (size_t n = 0; n < outputs(); ++n) {
            const beam& each = d_latest.beams[n];
            const cvector weights = each.at(cycles);
            carriers[n] = used.offset.carrier(weights, each.signature, d_covariance,
                                              {out.rows(n, 1), used.dc});
            biases[n] = (weights.dot(used.offset.mean()) - carriers[n]) / d_scale;
        }
        add_dc({out, used.dc}, carriers);
    }
    if (d_scale != 1)
        multiply(out, 1 / d_scale, out);
    return biases;
}

void adapter::read_meter()
{
    std::vector<planes> bands;
    for (size_t row = 0; row < inputs(); row += d_channels + 1)
        bands.push_back(d_in.rows(row, d_channels));
    const Index empty = std::count_if(d_faults.begin(), d_faults.end(),
                                      [](auto& fault) { return fault.is_redundant; });
    d_latest.reading = d_meter->measure(bands, empty, d_latest.beams, d_out);
}

void adapter::conclude_window()
{
    const double count = d_in.count, output_energy = energies(d_out.rows(0, 1))[0];
    d_position += d_in.count;
    d_latest.channel_powers += d_window_energies;
    d_latest.output_power += output_energy;
    if (!std::exchange(d_is_report_due, false))
        return;

    status news = d_latest;
    news.occurrences = std::exchange(d_occurrences, {});
    news.samples = d_position - news.offset;
    news.channel_powers /= news.samples;
    news.output_power /= news.samples;
    news.recent_power = output_energy / count;
    const auto power_of = [&](const cvector& weights) {
        return power_along(d_covariance, weights) / (d_scale * d_scale);
    };
    news.plain_beam_power = needs().plain_beam.size() && d_window_energies.sum() > 0
                                ? power_of(needs().plain_beam)
                                : d_window_energies[0] / count;
    news.needs_bands = news.beams[0].margin() > 0 &&
                       power_of(news.beams[0].at(news.beams[0].centre)) > 2 * news.recent_power &&
                       !news.beams[0].is_flat();
    news.is_one_set = needs().is_mostly_flat && std::all_of(news.beams.begin(), news.beams.end(),
                                                            std::mem_fn(&beam::is_flat));
    if ((news.is_frozen = d_has_learned && d_frozen_from < d_position)) {
        news.reason = "the weights are frozen";
        append(news.warnings, std::exchange(d_leaks, {}));
        if (news.is_changing)
            news.warnings.push_back(
                {"unsteady", "the weights were following a changing scene, so they may not hold"});
        if (d_was_retuned)
            news.warnings.push_back(
                {"retuned", "the weights were frozen at another frequency; release them"});
    }
    if (d_asked && std::none_of(news.sources.begin(), news.sources.end(),
                                [&](auto& each) { return each.number == d_asked; }))
        news.warnings.push_back({"no_such_source", text("no source ", *d_asked, " is known yet")});
    if (news.channel_powers.sum() == 0)
        news.warnings.push_back({"silent", "every channel is silent"});
    else
        for (const channel_fault& fault : d_faults)
            news.warnings.push_back(fault.cause);
    report(std::move(news));

    d_latest.offset = d_position;
    d_latest.channel_powers.setZero();
    d_latest.output_power = 0;
}

} // namespace gr::nullsteer::kernel
