// The signal holds a waveform that the user knows. Least squares on its occurrences gives the
// weights, which serve until another transmitter's do. See docs/known.md.
#include "cue.h"
#include "kernel/base/require.h"
#include "kernel/known/search.h"
#include "kernel/known/transmitter.h"
#include "kernel/sources/modes.h"
#include "kernel/weights/leak_check.h"
#include "kernel/weights/tapped.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double most_lessons = 8;
// A packet's weights are solved for many times in a window, so there are few.
constexpr Index most_weights = 48;

class known_cue : public cue {
public:
    explicit known_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    void follow_step(const cvector& gains) override
    {
        if (d_transmitter)
            d_transmitter->follow_step(gains);
    }

private:
    estimate pass_best_antenna(const span& in, planes out);

    const double d_pace; // a KrakenSDR's windows in the time of one sample
    const known_waveform d_waveform;
    waveform_search d_search;
    std::optional<transmitter> d_transmitter;
    beam_applier d_applier;
    budget d_lessons{1, most_lessons}, d_refits{4, 64};
    frame d_output;
    Index d_antenna = -1;
};

known_cue::known_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)),
      d_pace(window_sizes(settings.sample_rate_hz).relative_duration / needs.window),
      d_waveform(settings.waveform, settings.period, settings.channels),
      d_search(d_waveform, d_pace)
{
    needs.margin = d_search.margin();
    needs.shape = {cmatrix(0, taps_within(settings.channels, most_weights)), {}, 0, true};
    needs.is_mostly_flat = true;
    needs.least_snapshots = 0;
}

// The sound one with the least interference. Another must be clearly better to take over.
estimate known_cue::pass_best_antenna(const span& in, planes out)
{
    rvector powers = in.covariance.diagonal().real();
    for (const channel_fault& fault : in.faults)
        powers[fault.channel] = HUGE_VAL;
    if (d_antenna >= 0)
        powers[d_antenna] /= 2;
    powers.minCoeff(&d_antenna);
    copy(in.latest().rows(d_antenna, 1), out);
    beam antenna{cmatrix::Zero(powers.size(), needs.shape.weights.cols()), {}, 0, true};
    antenna.weights(d_antenna, antenna.weights.cols() / 2) = 1;
    estimate result{
        {antenna},
        "known",
        text("the waveform has not been found, so channel ", d_antenna, " is passed on"),
        0,
        {{"not_found", "the waveform has not been found, and one antenna is passed on as it "
                       "is; check the waveform's sample rate, and that I and Q are not swapped"}}};
    result.is_makeshift = true;
    return result;
}

// Each transmitter serves from its first occurrence to the next one's. The first of all also serves
// what came before it.
estimate known_cue::process(const span& in, planes out)
{
    const std::vector<Index> live = in.live();
    const std::vector<arrival> arrivals =
        d_search.find(in.samples, in.fresh, in.around, live.size());
    if (arrivals.empty() && !d_transmitter)
        return pass_best_antenna(in, out);

    // No lesson reaches across an upset.
    if (d_transmitter && in.around.before + in.past() == 0)
        d_transmitter->outdate();
    for (budget* const each : {&d_lessons, &d_refits})
        each->next_window(d_pace * in.fresh);
    const training_window window{d_waveform,
                                 in.latest(),
                                 {in.around.before + in.past(), in.around.after},
                                 needs.shape.weights.cols(),
                                 d_applier,
                                 d_refits};
    // Occurrences are measured on the output, so that goes on as far as they do.
    std::ptrdiff_t done = 0, last = in.fresh;
    if (!arrivals.empty()) {
        const Index slack = window.slack() + transmitter::farthest_twin;
        done = std::min(done, std::lround(arrivals[0][0].time) - slack);
        last = std::max<std::ptrdiff_t>(last, std::lround(arrivals.back().back().time) +
                                                  d_waveform.length() + slack);
    }
    const planes output = d_output.reshape(1, last - done).during(-done, in.fresh);

    estimate result{{{}}, "known", "the weights are trained on the waveform"};
    std::vector<double> optimisms;
    const auto serve_until = [&](std::ptrdiff_t end) {
        if (done < end)
            result.beams[0] = d_transmitter->serve(window, done, output.during(done, end - done));
        done = std::max(done, end);
        optimisms.resize(result.occurrences.size(), d_transmitter->optimism());
    };
    const std::vector<occurrence> twins = d_search.twins();
    size_t changes = 0;
    bool has_overlap = false;
    for (arrival heard : arrivals) {
        const bool was_corrected =
            d_transmitter && d_transmitter->correct(window, heard, twins, false);
        // A link that has not changed has little more to teach.
        if (d_transmitter && !d_lessons.spend(std::min<double>(heard.size(), most_lessons)) &&
            d_transmitter->expects(window, heard)) {
            result.occurrences.insert(result.occurrences.end(), heard.begin(), heard.end());
            continue;
        }
        transmitter newcomer(window, heard, live);
        if (!was_corrected && newcomer.correct(window, heard, twins, true))
            newcomer = transmitter(window, heard, live);
        if (!d_transmitter) {
            d_transmitter = std::move(newcomer);
        } else if (!d_transmitter->absorb(window, newcomer)) {
            serve_until(std::lround(heard[0].time) - window.taps / 2);
            d_transmitter = std::move(newcomer);
            ++changes;
            has_overlap = has_overlap || d_transmitter->has_cut_in();
        }
        result.occurrences.insert(result.occurrences.end(), heard.begin(), heard.end());
    }
    serve_until(last);
    copy(output, out);

    for (size_t n = 0; n < optimisms.size(); ++n) {
        occurrence& each = result.occurrences[n];
        each = d_waveform.measure(output, each, window.taps / 2);
        each.sinr /= optimisms[n];
    }
    const beam& latest = result.beams[0];
    if (!latest.is_flat())
        result.reason += ", with taps";
    if (d_transmitter->was_intruded_on())
        result.reason += "; what came between its occurrences is nulled too";
    if (latest.signature.size())
        result.interferers = count_interferers(in.latest(), in.covariance, latest.signature);
    result.is_changing = changes > 1;
    if (arrivals.empty() && d_transmitter->seems_on(out) &&
        !check_for_leaks(result.beams, in.latest(), out).empty())
        result.warnings.push_back({"stale", "the scene has changed since the waveform last "
                                            "occurred, and another source gets through"});
    if (has_overlap)
        result.warnings.push_back(
            {"overlap", "two transmitters with this waveform were on at once, and the later one "
                        "cut the other off; to keep one of them, give its signature"});
    return result;
}

} // namespace

std::unique_ptr<cue> make_known_cue(const cue_settings& settings)
{
    return std::make_unique<known_cue>(settings);
}

} // namespace gr::nullsteer::kernel
