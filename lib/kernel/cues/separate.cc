// No cue: one output for each source. A source keeps its output by its signature, and comes out at
// the level that it has on an average antenna. Outputs that no source has taken yet are silent.
#include "cue.h"
#include "kernel/base/require.h"
#include "kernel/sources/components.h"
#include "kernel/sources/modes.h"
#include "kernel/sources/signature_tracks.h"

#include <numeric>

namespace gr::nullsteer::kernel {
namespace {

constexpr Index most_components = 16;
constexpr size_t most_snapshots = component_finder::most_snapshots, faded_samples = 96;
// A source is clear of the noise, or has this much of Fisher's information.
constexpr double not_noise = 1.3;
// The share of an output that chance lets the others explain.
constexpr double unrelated = 0.1;
// Neighbouring snapshots are alike, so about this many count as one.
constexpr double oversampling = 4;

// While its outputs stay uncorrelated, an answer serves for up to this many windows.
constexpr int oldest = 8;

bool still_parts(const cmatrix& unmixing, const cmatrix& covariance)
{
    if (unmixing.size() == 0)
        return false;
    const cmatrix outputs = unmixing * covariance * unmixing.adjoint();
    const rvector scales = outputs.diagonal().real().cwiseSqrt().cwiseInverse();
    const cmatrix correlations = scales.asDiagonal() * outputs * scales.asDiagonal();
    return ((correlations - cmatrix::Identity(scales.size(), scales.size())).array().abs() < 0.04)
        .all();
}

// The share of the last row's output that is a filtered copy of the others'. A strong source whose
// paths differ in length fills more than one component.
double echo_share(const std::vector<cmatrix>& bands, const cmatrix& rows)
{
    const Index others = rows.rows() - 1;
    double explained = 0, all = least_loading;
    for (const cmatrix& band : bands) {
        const cmatrix c = rows * band * rows.adjoint();
        const cvector cross = c.col(others).head(others);
        all += c(others, others).real();
        if (others > 0)
            explained +=
                cross.dot(solve_loaded(c.topLeftCorner(others, others), 1e-9, cross).col(0)).real();
    }
    return explained / all;
}

class separate_cue : public cue {
public:
    // With 0 sources they are counted, and there are as many outputs as channels.
    explicit separate_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    void follow_step(const cvector& gains) override;

private:
    void find_sources(planes samples, Index empty);

    const size_t d_channels, d_told;
    component_finder d_finder;
    frame d_white;
    cmatrix d_unmixing;
    std::vector<separated_source> d_sources; // strongest first
    cmatrix d_signature_error;
    bool d_are_alike = false;
    int d_age = 0;
    signature_tracks d_tracks; // one for each output that is taken
};

separate_cue::separate_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)), d_channels(settings.channels),
      d_told(settings.sources)
{
    require(0 <= settings.sources && d_told <= d_channels, d_channels,
            " antennas can separate up to ", d_channels, " sources, not ", settings.sources);
    needs.outputs = d_told ? d_told : d_channels;
    needs.continuity = {0, 1};
    // A step of gain is common to all the sources, and so would spoil their independence.
    needs.steps = true;
    needs.least_snapshots = needs.window / 2;
}

// A lone source that seems to have stepped may as well have given way to another.
void separate_cue::follow_step(const cvector& gains)
{
    if (d_sources.size() < 2)
        return;
    d_tracks.multiply(gains);
    d_unmixing *= gains.cwiseInverse().asDiagonal();
    d_age = oldest;
}

void separate_cue::find_sources(planes samples, Index empty)
{
    // The analysis takes stretches from all over a long span.
    const size_t pieces = samples.count > most_snapshots ? 16 : 1,
                 length = std::min(samples.count, most_snapshots) / pieces;
    const auto piece = [&](size_t n) { return samples.during(n * samples.count / pieces, length); };
    cmatrix seen = cmatrix::Zero(d_channels, d_channels);
    for (size_t n = 0; n < pieces; ++n)
        seen += covariance(piece(n)) / pieces;
    if (needs.window == needs.span && ++d_age < oldest && still_parts(d_unmixing, seen))
        return;
    d_age = 0;
    d_sources.clear();
    d_signature_error = seen * oversampling / (pieces * length);
    const cmatrix all_rows = whitener_of(seen);
    const Index real = (all_rows.rowwise().squaredNorm().array() > 0).count();
    const Index size = std::min(real, std::max<Index>(most_components, d_told));
    if (size == 0)
        return;
    const cmatrix whitener = all_rows.bottomRows(size), colouring = seen * whitener.adjoint();
    const size_t margin = d_finder.margin();
    const planes padded = d_white.reshape(size, pieces * length + 2 * margin),
                 white = padded.during(margin, pieces * length);
    clear(padded);
    for (size_t n = 0; n < pieces; ++n)
        mixer(whitener).apply(piece(n), white.during(n * length, length));

    // The last window's answer, if it still gives outputs that are nearly uncorrelated.
    cmatrix start = cmatrix::Identity(size, size);
    if (d_unmixing.rows() == size) {
        const cmatrix earlier = (d_unmixing * colouring).rowwise().normalized();
        const double least = decompose(earlier * earlier.adjoint()).values[0];
        if (least > 1e-6)
            start = least > 0.5 ? earlier : orthogonalised(earlier);
    }
    components found{start, rvector::Ones(size), std::vector<bool>(size), {}};
    if (white.count >= tile_samples)
        found = d_finder.find(white, start);
    if (!found.is_finished)
        d_age = oldest;
    if (inverse(found.unmixing).size() == 0)
        found.unmixing.setIdentity();

    // Components that are alike are turned to their principal axes, which parts sources from noise.
    std::vector<Index> alike;
    for (Index n = 0; n < size; ++n)
        if (found.is_ambiguous[n])
            alike.push_back(n);
    cmatrix mixing = colouring * inverse(found.unmixing);
    if (!alike.empty()) {
        const cmatrix columns = mixing(Eigen::all, alike),
                      axes = decompose(columns.adjoint() * columns).vectors;
        mixing(Eigen::all, alike) = columns * axes;
        found.unmixing(alike, Eigen::all) =
            (axes.adjoint() * found.unmixing(alike, Eigen::all)).eval();
    }
    d_unmixing = found.unmixing * whitener;

    std::vector<separated_source> all;
    const eigensystem error = decompose(d_signature_error);
    for (Index n = 0; n < size; ++n)
        all.emplace_back(mixing.col(n), d_unmixing.row(n).adjoint(), error);
    std::vector<Index> order(size);
    std::iota(order.begin(), order.end(), 0);
    const double floor =
        modes({seen, double(white.count)}, std::max<Index>(empty, d_channels - real)).floor;
    std::vector<Index> taken;
    const auto is_source = [&](Index n) {
        std::vector<Index> rows = taken;
        rows.push_back(n);
        const double echo = echo_share(found.bands, found.unmixing(rows, Eigen::all));
        // What a partial copy leaves may be only the noise that its own weights let in.
        const double power = echo < unrelated ? all[n].power : 1 / all[n].weights.squaredNorm();
        const bool is_loud = echo < 0.5 && (1 - echo) * power > clear_of_noise * floor;
        const bool has_structure =
            echo < unrelated && found.information[n] > not_noise && !found.is_ambiguous[n];
        return is_loud || has_structure || size == 1;
    };
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return all[a].power > all[b].power; });
    int ambiguous = 0;
    for (const Index n : order)
        if (d_sources.size() < needs.outputs &&
            (is_source(n) || (d_told == d_channels && d_tracks.signatures().empty()))) {
            d_sources.push_back(all[n]);
            taken.push_back(n);
            ambiguous += found.is_ambiguous[n];
        }
    d_are_alike = ambiguous > 1;
}

estimate separate_cue::process(const span& in, planes out)
{
    // A passband fades at the stream's ends, and there even noise would seem to pause.
    const size_t edge = in.samples.count > 8 * faded_samples ? faded_samples : 0;
    const size_t first = d_sources.empty() || in.samples.count < needs.span ? edge : 0,
                 last = in.around.after ? 0 : edge;
    find_sources(in.samples.during(first, in.samples.count - first - last), in.empty_modes());
    const std::vector<size_t> places = d_tracks.follow(d_sources, d_signature_error, needs.outputs);
    const std::vector<cvector>& signatures = d_tracks.signatures();

    estimate result{std::vector<beam>(needs.outputs, {cvector::Zero(d_channels)}), "separate",
                    text(d_sources.size(), d_sources.size() == 1 ? " source is" : " sources are",
                         " on the air"),
                    std::max<int>(d_sources.size(), 1) - 1};
    // A source that pauses keeps its beam, with nulls on those that are there now.
    const cmatrix r = in.past() ? sampled_covariance(in.samples) : in.covariance;
    for (size_t k = 0; k < signatures.size(); ++k)
        result.beams[k] = {least_power(r, 0, signatures[k], cvector::Ones(1)), signatures[k]};
    for (size_t n = 0; n < d_sources.size(); ++n)
        result.beams[places[n]].weights =
            d_sources[n].weights / signatures[places[n]].dot(d_sources[n].weights);
    beam_applier().apply(result.beams, in.latest(), {}, out);
    if (d_are_alike)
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
