#include "search.h"

#include "repetition.h"

namespace gr::nullsteer::kernel {
namespace {

// In cycles over the waveform's length. Half way between two trials, 1.7 dB is lost.
constexpr double trial_spacing = 2.0 / 3;
constexpr int trials_each_side = 24;
constexpr double usual_window = 65536;
// Chance then gives one or two candidates in a window.
constexpr double candidate_rarity = 11;

// The highest place of each run of values over `level`, which `apart` lower ones end.
void add_peaks(const power_row& power, Index first, float level, Index apart,
               std::vector<std::ptrdiff_t>& peaks)
{
    for (Index n = first; n < power.size(); ++n) {
        if (!(power[n] > level))
            continue;
        Index peak = n;
        for (; n < std::min(peak + apart, power.size()); ++n)
            if (power[n] > power[peak])
                peak = n;
        --n;
        if (std::none_of(peaks.begin(), peaks.end(),
                         [&](Index other) { return std::abs(other - peak) <= 1; }))
            peaks.push_back(peak);
    }
}

} // namespace

waveform_search::waveform_search(const known_waveform& waveform, double pace)
    : d_waveform(waveform), d_whitener(waveform), d_narrowed(narrowed_waveform()),
      d_spacing(d_narrowed.length() / waveform.independent()), d_pace(pace),
      d_correlator(d_narrowed.samples(), d_spacing), d_matcher(d_narrowed, waveform.independent()),
      d_trials(usual_window / 2, 2 * trials_each_side * (usual_window + margin()))
{
}

known_waveform waveform_search::narrowed_waveform()
{
    frame narrowed(1, d_whitener.length_for(d_waveform.length()));
    d_whitener.select(d_waveform.samples(), narrowed.view());
    std::vector<cfloat> samples(narrowed.view().count);
    store(narrowed.view(), streams<cfloat>::interleaved(samples.data(), 1), 0);
    return known_waveform(samples);
}

std::vector<occurrence> waveform_search::twins() const
{
    std::vector<occurrence> all;
    for (const occurrence& each : d_matcher.twins())
        all.push_back({each.time * d_whitener.decimation(), each.offset / d_whitener.decimation()});
    return all;
}

// The last offset. Unless that is enough, none and the two beside it; and while nothing is heard,
// the others in turn, as far as they can be afforded.
std::vector<double> waveform_search::trial_offsets(size_t starts, size_t fresh)
{
    const double step = trial_spacing / d_matcher.length();
    std::vector<double> offsets{d_last.offset * d_whitener.decimation()};
    for (const double near : {0.0, step, -step})
        if (!d_is_followed && std::abs(offsets[0] - near) > step / 2)
            offsets.push_back(near);
    d_trials.next_window(fresh * d_pace);
    const int trials = 2 * std::min<int>(trials_each_side, matcher::most_offset / step) - 2;
    for (int n = 0; n < trials && !d_is_heard && d_trials.spend(starts); ++n) {
        const int trial = d_next_trial++;
        offsets.push_back((trial / 2 + 2) * (trial % 2 ? -step : step));
        d_next_trial %= trials;
    }
    return offsets;
}

std::vector<std::ptrdiff_t> waveform_search::candidates(const correlations& seen, size_t first,
                                                        size_t live) const
{
    power_row best = seen.coherent[0];
    for (size_t n = 1; n < seen.coherent.size(); ++n)
        best = best.max(seen.coherent[n]);
    std::vector<std::ptrdiff_t> starts;
    const Index apart = d_matcher.length() / 2;
    add_peaks(best, first, chance_level(live, candidate_rarity + std::log(seen.coherent.size())),
              apart, starts);
    add_peaks(seen.differential, first, chance_level(d_correlator.lags(), candidate_rarity), apart,
              starts);
    return starts;
}

std::vector<arrival> waveform_search::find(planes samples, size_t fresh, surroundings around,
                                           size_t live)
{
    // One that the last window timed just after its end may now seem to begin just before.
    constexpr std::ptrdiff_t overlap = 8;
    const std::ptrdiff_t decimation = d_whitener.decimation(), length = d_matcher.length(),
                         before = std::min<size_t>(around.before, overlap * decimation);
    const planes in =
        samples.during(-before, before + samples.count + std::min(around.after, look_ahead()));
    const std::ptrdiff_t count = d_whitener.length_for(in.count),
                         padding = std::max(d_matcher.reach(), d_correlator.reach()) + overlap;
    const planes padded = d_white.reshape(in.channels, count + 2 * padding);
    clear(padded.during(0, padding));
    clear(padded.during(padding + count, padding));
    d_whitener.whiten(in, padded.during(padding, count));

    const planes white = padded.during(
        padding - overlap, std::max<std::ptrdiff_t>(overlap + count - length + length / 16 + 1, 0));
    const double origin = overlap + double(before + samples.count - fresh) / decimation;
    const std::vector<double> offsets = trial_offsets(white.count, fresh);
    const correlations seen = d_correlator.correlate(white, offsets);
    const arrival code =
        repeating_code{d_matcher, d_waveform.period() / decimation, d_spacing, live}.find(
            white, seen.coherent, offsets);

    // Of two that overlap, the surer is kept.
    std::vector<double> taken{origin + d_last.time / decimation};
    const auto overlaps = [&](double time, size_t count) {
        return std::any_of(taken.begin(), taken.begin() + count, [&](double other) {
            return std::abs(other - time) < length - 1 - length / 16.0;
        });
    };
    std::vector<arrival> found;
    const auto add_if_due = [&](occurrence each, bool continues) {
        each.time = (each.time - origin) * decimation;
        each.offset /= decimation;
        each.gain *= std::polar(1.0, 2 * M_PI * d_whitener.centre() * each.time);
        if (each.time < -overlap * decimation || each.time >= fresh - 0.5)
            return;
        (continues && !found.empty() ? found.back() : found.emplace_back()).push_back(each);
    };
    for (const occurrence& each : code)
        if (!overlaps(each.time, 1))
            add_if_due(each, true);
    for (const occurrence& each : code)
        taken.push_back(each.time);
    std::vector<match> matches;
    for (const std::ptrdiff_t start : candidates(seen, origin - overlap, live))
        if (!overlaps(start, taken.size()) || (overlaps(start, 1) && code.empty()))
            if (const match each = d_matcher.examine(white, start, live);
                each.evidence > matcher::enough_evidence)
                matches.push_back(each);
    std::stable_sort(matches.begin(), matches.end(),
                     [](auto& a, auto& b) { return a.evidence > b.evidence; });
    for (const match& each : matches)
        if (!overlaps(each.time, taken.size())) {
            taken.push_back(each.time);
            add_if_due(each, false);
        }

    std::sort(found.begin(), found.end(), [](auto& a, auto& b) { return a[0].time < b[0].time; });
    d_is_heard = taken.size() > 1;
    for (const arrival& each : found)
        if (each.back().time > d_last.time)
            d_last = each.back();
    d_last.time -= fresh;
    // The differential correlation's height, were it to come again at any offset
    const double share = d_last.sinr / (1 + d_last.sinr),
                 height = d_correlator.lags() * d_waveform.independent() * share * share / live;
    d_is_followed = !code.empty() || (d_is_heard && height > 2 * chance_level(d_correlator.lags(),
                                                                              candidate_rarity));
    return found;
}

} // namespace gr::nullsteer::kernel
