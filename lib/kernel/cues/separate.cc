// No cue: one output for each source. A source keeps its output by its signature, and comes out at
// the level that it has on an average antenna. Outputs that no source has taken yet are silent.
#include "cue.h"
#include "kernel/base/require.h"
#include "kernel/sources/echoes.h"
#include "kernel/sources/modes.h"
#include "kernel/sources/tracks.h"
#include "kernel/sources/unmixer.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t faded_samples = 96;
// Between sources that are nearer in power, a filter would move as much into an output as out of
// it.
constexpr double dominant = 4;

// With the length √N, and the phase of channel 0.
cvector standardised(const cvector& unit)
{
    return unit * std::polar(std::sqrt(unit.size()), -std::arg(unit[0]));
}

class separate_cue : public cue {
public:
    // With 0 sources they are counted, and there are as many outputs as channels.
    explicit separate_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    bool takes_mean(const span& without) const override
    {
        return d_unmixer.has_carriers_in_mean(
            without.samples.during(0, std::min(without.samples.count, 4 * sampled_snapshots)));
    }
    void follow_step(const cvector& gains) override;
    bool has_beats() const override { return d_unmixer.shares_carrier(); }

private:
    planes without_echoes(const span& in);
    // Says whether the filter has changed.
    bool review_echoes(const span& in, planes filtered);
    // Gives the samples that the sources' weights are for.
    planes unmix(const span& in);
    void add_taps(beam& flat) const;

    const size_t d_channels, d_told;
    unmixer d_unmixer;
    source_tracks d_tracks;     // one for each output that is taken
    std::vector<int> d_numbers; // of the unmixer's sources
    std::optional<echo_filter> d_echoes;
    frame d_filtered;
};

separate_cue::separate_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)), d_channels(settings.channels),
      d_told(settings.sources), d_unmixer(d_channels, d_told),
      d_tracks(d_told ? d_told : d_channels, 0.5 / d_channels)
{
    require(0 <= settings.sources && d_told <= d_channels, d_channels,
            " antennas can separate up to ", d_channels, " sources, not ", settings.sources);
    needs.outputs = d_told ? d_told : d_channels;
    needs.finds_sources = true;
    needs.continuity = {0, 1};
    // A step of gain is common to all the sources, and so would spoil their independence.
    needs.steps = true;
    needs.least_snapshots = needs.window / 2;
    needs.shape = {cmatrix(0, echo_filter::taps), {}, 0, true};
    needs.margin = needs.shape.margin();
    needs.is_mostly_flat = true;
}

// A lone source that seems to have stepped may as well have given way to another.
void separate_cue::follow_step(const cvector& gains)
{
    d_echoes.reset();
    if (d_unmixer.sources().size() < 2)
        return;
    d_tracks.multiply(gains);
    d_unmixer.multiply(gains);
}

planes separate_cue::without_echoes(const span& in)
{
    if (!d_echoes)
        return in.samples;
    d_echoes->remove(in.samples, in.around, d_filtered.reshape(d_channels, in.samples.count));
    return d_filtered.view();
}

bool separate_cue::review_echoes(const span& in, planes filtered)
{
    const std::vector<unmixed_source>& sources = d_unmixer.sources();
    if (sources.empty() || d_unmixer.shares_carrier() ||
        (sources.size() > 1 && sources[0].power < dominant * sources[1].power))
        return std::exchange(d_echoes, std::nullopt).has_value();
    // An array with nulls to spare needs no filter.
    if (!d_echoes) {
        const moments whole{in.covariance, double(std::min(in.fresh, sampled_snapshots))};
        if (!eigenmodes({whole}, in.empty_modes()).is_full())
            return false;
    }
    cmatrix others(sources.size() - 1, d_channels);
    for (size_t n = 1; n < sources.size(); ++n)
        others.row(n - 1) = sources[n].weights.adjoint();
    const std::optional<echo_filter> left = echo_filter::fit(filtered, sources[0].weights, others);
    if (!d_echoes)
        return (d_echoes = left).has_value();
    std::optional<echo_filter> fresh = echo_filter::fit(in.samples, sources[0].weights, others);
    if (!left && fresh)
        return false;
    d_echoes = std::move(fresh);
    return true;
}

planes separate_cue::unmix(const span& in)
{
    // A passband fades at the stream's ends, and there even noise would seem to pause.
    const size_t edge = in.samples.count > 8 * faded_samples ? faded_samples : 0;
    const size_t first = d_unmixer.sources().empty() || in.samples.count < needs.span ? edge : 0,
                 last = in.around.after ? 0 : edge;
    planes samples;
    const auto update = [&](bool may_rest) {
        samples = without_echoes(in);
        return d_unmixer.update(samples.during(first, samples.count - first - last),
                                in.empty_modes(), may_rest,
                                d_told == d_channels && d_tracks.all().empty());
    };
    if (update(needs.window == needs.span)) {
        for (int round = 0; round < 2 && review_echoes(in, samples); ++round)
            update(false);
        d_numbers = d_tracks.follow({d_unmixer.sources().begin(), d_unmixer.sources().end()});
    }
    return samples;
}

void separate_cue::add_taps(beam& flat) const
{
    cmatrix taps = cmatrix::Zero(d_channels, echo_filter::taps);
    taps.col(echo_filter::reach) = flat.weights;
    flat.weights = d_echoes ? d_echoes->taps_for(flat.weights) : taps;
    flat.has_taps = true;
}

estimate separate_cue::process(const span& in, planes out)
{
    const planes samples = unmix(in);
    const std::vector<unmixed_source>& sources = d_unmixer.sources();
    estimate result{
        std::vector<beam>(needs.outputs, {cvector::Zero(d_channels)}), "separate",
        text(sources.size(), sources.size() == 1 ? " source is" : " sources are", " on the air"),
        std::max<int>(sources.size(), 1) - 1};
    // A source that pauses keeps its beam, with nulls on those that are there now.
    const cmatrix r = in.past() || d_echoes ? sampled_covariance(samples) : in.covariance;
    for (const track& each : d_tracks.all()) {
        const cvector signature = standardised(each.signature.mean);
        result.beams[each.number] = {least_power(r, 0, signature, cvector::Ones(1)), signature};
        result.sources.push_back(each.listed());
        result.sources.back().probability = 1;
        result.sources.back().is_kept = in.asked.value_or(each.number) == each.number;
    }
    for (size_t n = 0; n < sources.size(); ++n) {
        beam& own = result.beams[d_numbers[n]];
        own.weights = sources[n].weights / own.signature.dot(sources[n].weights);
    }
    if (in.asked && size_t(*in.asked) < needs.outputs)
        std::swap(result.beams[0], result.beams[*in.asked]);
    else if (in.asked)
        result.beams[0].weights.setZero();
    beam_applier().apply(result.beams, samples.during(in.past(), in.fresh), {}, out);
    for (beam& each : result.beams)
        add_taps(each);
    if (d_echoes)
        result.reason += "; taps take out the strongest one's echoes";
    if (d_unmixer.has_mixtures())
        result.warnings.push_back({"inseparable",
                                   "some sources cannot be told apart, since they are Gaussian, "
                                   "steady and alike in spectrum; their outputs are mixtures. "
                                   "Give a direction or a frequency to `nullsteer run`"});
    return result;
}

} // namespace

std::unique_ptr<cue> make_separate_cue(const cue_settings& settings)
{
    return std::make_unique<separate_cue>(settings);
}

} // namespace gr::nullsteer::kernel
