// The signal holds a waveform that the user knows. Least squares on its occurrences gives the
// weights, which serve until another transmitter's do. See docs/known.md.
#include "cue.h"
#include "kernel/base/require.h"
#include "kernel/known/transmitter.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

// A packet's weights are solved for many times in a window, so there are few.
Index taps_for(Index channels)
{
    constexpr Index most_taps = 17, most_weights = 56;
    return (std::clamp<Index>(most_weights / channels, 1, most_taps) - 1) | 1;
}

class known_cue : public cue {
public:
    explicit known_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    void follow_step(const cvector& gains) override;

private:
    // From one transmitter's first occurrence to the next one's.
    struct turn {
        std::ptrdiff_t start;
        arrival heard{};
        beam weights{};
        double optimism = 1;
    };

    std::vector<turn> take_turns(const classroom& room, const std::vector<arrival>& arrivals);
    beam best_antenna(const span& in);

    const known_waveform d_waveform;
    waveform_search d_search;
    std::optional<transmitter> d_transmitter;
    std::optional<beam> d_latest;
    beam_applier d_applier;
    frame d_output;
    Index d_antenna = -1;
};

known_cue::known_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)),
      d_waveform(settings.waveform, settings.period, settings.channels),
      d_search(d_waveform, window_sizes(settings.sample_rate_hz))
{
    needs.margin = d_search.margin();
    needs.shape = {cmatrix(0, taps_for(settings.channels)), {}, 0, true};
    needs.is_mostly_flat = true;
    needs.least_snapshots = 0;
}

void known_cue::follow_step(const cvector& gains)
{
    d_transmitter.reset();
    if (!d_latest)
        return;
    d_latest->weights = gains.conjugate().cwiseInverse().asDiagonal() * d_latest->weights;
    if (d_latest->signature.size())
        d_latest->signature.array() *= gains.array();
}

// The sound one with the least interference. Another must be clearly better to take over.
beam known_cue::best_antenna(const span& in)
{
    rvector powers = in.covariance.diagonal().real();
    for (const channel_fault& fault : in.faults)
        powers[fault.channel] = HUGE_VAL;
    if (d_antenna >= 0)
        powers[d_antenna] /= 2;
    powers.minCoeff(&d_antenna);
    beam result{cmatrix::Zero(powers.size(), needs.shape.weights.cols()), {}, 0, true};
    result.weights(d_antenna, result.weights.cols() / 2) = 1;
    return result;
}

// The first weights of all also serve what came before them.
std::vector<known_cue::turn> known_cue::take_turns(const classroom& room,
                                                   const std::vector<arrival>& arrivals)
{
    std::vector<turn> turns{{0}};
    const auto conclude = [&] {
        if (!turns.back().heard.empty()) {
            d_latest = d_transmitter->conclude(room);
            turns.back().optimism = d_transmitter->optimism();
        }
        turns.back().weights = *d_latest;
    };
    if (d_transmitter && d_transmitter->live() != room.live)
        d_transmitter.reset();
    for (const arrival& heard : arrivals) {
        transmitter newcomer(room, heard);
        if (!d_transmitter || !d_transmitter->absorb(room, newcomer)) {
            if (d_latest || !turns.back().heard.empty()) {
                conclude();
                turns.push_back({std::max(std::lround(heard[0].time) - room.reach(), 0L)});
            }
            d_transmitter = std::move(newcomer);
        }
        turns.back().heard.insert(turns.back().heard.end(), heard.begin(), heard.end());
    }
    conclude();
    return turns;
}

estimate known_cue::process(const span& in, planes out)
{
    const classroom room{d_waveform, in.latest(), in.live(), needs.shape.weights.cols(), d_applier};
    const std::vector<arrival> arrivals =
        d_search.find(in.samples, in.fresh, in.around, room.live.size());
    if (arrivals.empty() && !d_latest) {
        const beam antenna = best_antenna(in);
        copy(in.latest().rows(d_antenna, 1), out);
        return {{antenna},
                "known",
                text("the waveform has not been found, so channel ", d_antenna, " is passed on"),
                0,
                {{"not_found", "the waveform has not been found, and nothing is nulled; check its "
                               "sample rate, and that I and Q are not swapped"}}};
    }

    // Occurrences are measured on the output, so that goes on as far as they do.
    const std::vector<turn> turns = take_turns(room, arrivals);
    std::ptrdiff_t first = 0, last = in.fresh;
    if (!arrivals.empty()) {
        first = std::min(first, std::lround(arrivals[0][0].time) - room.slack());
        last = std::max<std::ptrdiff_t>(last, std::lround(arrivals.back().back().time) +
                                                  d_waveform.length() + room.slack());
    }
    const planes output = d_output.reshape(1, last - first).during(-first, in.fresh);
    const auto room_from = [](std::ptrdiff_t samples) { return size_t(std::max(samples, 0L)); };
    for (size_t n = 0; n < turns.size(); ++n) {
        const std::ptrdiff_t start = n ? turns[n].start : first,
                             end = n + 1 < turns.size() ? turns[n + 1].start : last;
        if (start < end)
            d_applier.apply({turns[n].weights}, room.samples.during(start, end - start),
                            {room_from(in.around.before + in.past() + start),
                             room_from(in.fresh + in.around.after - end)},
                            output.during(start, end - start));
    }
    copy(output, out);

    estimate result{{*d_latest}, "known", "the weights are trained on the waveform"};
    if (!d_latest->is_flat())
        result.reason += ", with taps";
    if (d_latest->signature.size())
        result.interferers = count_interferers(in.latest(), in.covariance, d_latest->signature);
    result.is_changing = turns.size() > 2;
    for (const turn& each : turns)
        for (const occurrence& heard : each.heard) {
            occurrence& measured =
                result.occurrences.emplace_back(d_waveform.measure(output, heard, room.reach()));
            measured.sinr /= each.optimism;
        }
    return result;
}

} // namespace

std::unique_ptr<cue> make_known_cue(const cue_settings& settings)
{
    return std::make_unique<known_cue>(settings);
}

} // namespace gr::nullsteer::kernel
