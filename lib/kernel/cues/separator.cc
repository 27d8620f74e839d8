#include "separator.h"

#include "kernel/base/require.h"
#include "kernel/condition/dc_offset.h"
#include "kernel/condition/gain_step.h"
#include "kernel/weights/smoothing.h"

#include <numeric>

namespace gr::nullsteer::kernel {
namespace {

constexpr Index most_components = 16;
constexpr size_t most_snapshots = component_finder::most_snapshots, faded_samples = 96;
// A source is this much over the weakest mode, or has this much of Fisher's information.
constexpr double over_floor = 8, not_noise = 1.3;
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

size_t checked(long long sources, size_t channels)
{
    require(0 <= sources && sources <= Index(channels), channels, " antennas can separate up to ",
            channels, " sources, not ", sources);
    return sources;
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

} // namespace

separator::separator(long long channels, long long sources, double sample_rate_hz)
    : blind_combiner(channels, sample_rate_hz), d_told(checked(sources, d_channels))
{
}

void separator::forget()
{
    d_unmixing.resize(0, 0);
    d_sources.clear();
    d_tracks = {};
}

void separator::find_sources(planes samples)
{
    // The analysis takes stretches from all over a long span.
    const size_t pieces = samples.count > most_snapshots ? 16 : 1,
                 length = std::min(samples.count, most_snapshots) / pieces;
    const auto piece = [&](size_t n) { return samples.during(n * samples.count / pieces, length); };
    cmatrix seen = cmatrix::Zero(d_channels, d_channels);
    for (size_t n = 0; n < pieces; ++n)
        seen += covariance(piece(n)) / pieces;
    if (d_pace.window == d_pace.span && ++d_age < oldest && still_parts(d_unmixing, seen))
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
    const double floor = 1 / all_rows.rowwise().squaredNorm().maxCoeff();
    std::vector<Index> taken;
    const auto is_source = [&](Index n) {
        std::vector<Index> rows = taken;
        rows.push_back(n);
        const double echo = echo_share(found.bands, found.unmixing(rows, Eigen::all));
        // What a partial copy leaves may be only the noise that its own weights let in.
        const double power = echo < unrelated ? all[n].power : 1 / all[n].weights.squaredNorm();
        const bool is_loud = echo < 0.5 && (1 - echo) * power > over_floor * floor;
        const bool has_structure =
            echo < unrelated && found.information[n] > not_noise && !found.is_ambiguous[n];
        return is_loud || has_structure || size == 1;
    };
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return all[a].power > all[b].power; });
    int ambiguous = 0;
    for (const Index n : order)
        if (d_sources.size() < outputs() &&
            (is_source(n) || (d_told == d_channels && d_tracks.signatures().empty()))) {
            d_sources.push_back(all[n]);
            taken.push_back(n);
            ambiguous += found.is_ambiguous[n];
        }
    d_are_alike = ambiguous > 1;
}

verdict separator::combine(const span& in, planes out)
{
    const planes samples = d_samples.reshape(d_channels, in.samples.count);
    copy(in.samples, samples);
    const dc_offset offset(samples);
    offset.remove_from(samples);
    const cmatrix r = sampled_covariance(samples);
    const std::vector<cvector>& signatures = d_tracks.signatures();
    // A passband fades at the stream's ends, and there even noise would seem to pause.
    const size_t edge = samples.count > 8 * faded_samples ? faded_samples : 0;
    const size_t first = signatures.empty() || in.past() + in.fresh < d_pace.span ? edge : 0,
                 last = in.around.after ? 0 : edge;
    // A step of gain is common to all the sources, and so would spoil their independence.
    const planes inner = samples.during(first, samples.count - first - last),
                 level = since_gain_step(inner);
    if (level.count == inner.count || 2 * level.count > d_pace.window)
        find_sources(level);
    else if (d_sources.empty())
        find_sources(inner);
    const std::vector<size_t> places = d_tracks.follow(d_sources, d_signature_error, outputs());

    // A source that pauses keeps its beam, with nulls on those that are there now.
    cmatrix weights = cmatrix::Zero(d_channels, outputs());
    for (size_t k = 0; k < signatures.size(); ++k)
        weights.col(k) = least_power(r, 0, signatures[k], cvector::Ones(1));
    for (size_t n = 0; n < d_sources.size(); ++n)
        weights.col(places[n]) =
            d_sources[n].weights / signatures[places[n]].dot(d_sources[n].weights);
    mixer(weights.adjoint()).apply(samples.during(in.past(), in.fresh), out);

    verdict result{"separate",
                   text(d_sources.size(), d_sources.size() == 1 ? " source is" : " sources are",
                        " on the air"),
                   std::max<int>(d_sources.size(), 1) - 1,
                   {},
                   {}};
    result.signatures.resize(d_channels, signatures.size());
    for (size_t k = 0; k < signatures.size(); ++k) {
        result.signatures.col(k) = signatures[k];
        const cdouble carrier = offset.carrier(
            weights.col(k), signatures[k], interference({r}, weights.col(k), harmonic_power(r)));
        for (size_t time = 0; carrier != 0.0 && time < out.count; ++time)
            out.set(k, time, out.at(k, time) + cfloat(carrier));
    }
    if (d_are_alike)
        result.warnings.emplace_back("some sources cannot be told apart, since they are Gaussian, "
                                     "steady and alike in spectrum; their outputs are mixtures. "
                                     "Give a direction or a frequency to `nullsteer run`");
    return result;
}

} // namespace gr::nullsteer::kernel
