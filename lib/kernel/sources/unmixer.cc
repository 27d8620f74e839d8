#include "unmixer.h"

#include "modes.h"
#include "sidebands.h"

#include <numeric>

namespace gr::nullsteer::kernel {
namespace {

constexpr Index most_components = 16;
constexpr size_t most_snapshots = component_finder::most_snapshots;
// A source is clear of the noise, or has this much of Fisher's information.
constexpr double not_noise = 1.3;
// The share of an output that chance lets the others explain.
constexpr double unrelated = 0.1;
// Neighbouring snapshots are alike, so about this many count as one.
constexpr double oversampling = 4;

// While its outputs' correlations stay within this, an answer serves for up to so many windows.
constexpr double same_correlation = 0.04;
constexpr int oldest = 8;

cmatrix correlations_of(const cmatrix& unmixing, const cmatrix& covariance)
{
    const cmatrix outputs = unmixing * covariance * unmixing.adjoint();
    const rvector scales = outputs.diagonal().real().cwiseSqrt().cwiseInverse();
    return scales.asDiagonal() * outputs * scales.asDiagonal();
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

// Of an output, from the covariances of equal bands.
cdouble turn_of(const std::vector<cmatrix>& bands, const cvector& weights)
{
    cdouble sum = 0;
    double power = least_loading;
    for (size_t n = 0; n < bands.size(); ++n) {
        const double own = power_along(bands[n], weights);
        sum += std::polar(own, 2 * M_PI * (double(n) / bands.size() - 0.5));
        power += own;
    }
    // The bands' own width spreads it by that much.
    return bands.empty() ? 0 : sum / power / std::cos(M_PI / bands.size());
}

// Over K snapshots of covariance R, the signature E[x·y*] has an error of covariance R/K. For a
// source far under a jammer that is larger than the signature, but it lies along the jammer's.
unmixed_source measured(const cvector& signature, const cvector& weights, const cmatrix& error)
{
    constexpr double by_chance = 3; // times the variance, in any one mode
    const auto [variances, vectors] = decompose(error);
    const Eigen::ArrayXd seen = (vectors.adjoint() * signature).cwiseAbs2();
    const double power =
        std::max((seen - by_chance * variances.array()).max(0).sum(), 1 / weights.squaredNorm());
    return {{{signature / std::sqrt(power), error / power}, power, power}, weights};
}

} // namespace

void unmixer::multiply(const cvector& gains)
{
    d_unmixing *= gains.cwiseInverse().asDiagonal();
    d_age = oldest;
}

bool unmixer::update(planes samples, Index empty_modes, bool may_rest, bool takes_all)
{
    if (samples.count < least_for_carrier)
        return !d_shares_carrier && analyse(samples, empty_modes, may_rest, takes_all);
    const std::optional<double> carrier = carrier_of(samples);
    const planes sidebands = carrier ? sidebands_of(samples, *carrier, d_sidebands) : planes();
    if (!carrier || !has_several_stations(sidebands)) {
        // While a station is silent, only the last answer knows its carrier from the other's.
        d_shares_carrier = d_shares_carrier && carrier;
        return !d_shares_carrier && analyse(samples, empty_modes, may_rest, takes_all);
    }
    const auto before = std::tuple(d_sources, d_unmixing, d_correlations, d_are_alike);
    if (!analyse(sidebands, empty_modes, may_rest && d_shares_carrier, takes_all))
        return false;
    // The search takes its signals to be complex, and now and then mixes two real ones.
    const auto total_realness = [&](const std::vector<unmixed_source>& sources) {
        double sum = 0;
        for (const unmixed_source& each : sources)
            sum += realness(sidebands, each.weights);
        return sum;
    };
    if (std::exchange(d_shares_carrier, true) &&
        total_realness(d_sources) < total_realness(std::get<0>(before))) {
        std::tie(d_sources, d_unmixing, d_correlations, d_are_alike) = before;
        return false;
    }
    const cmatrix whole = sampled_covariance(samples);
    for (unmixed_source& each : d_sources) {
        each.power *= each.weights.dot(whole * each.weights).real();
        each.turn *= std::polar(1.0, 2 * M_PI * *carrier);
    }
    return true;
}

bool unmixer::has_carriers_in_mean(planes without) const
{
    frame room;
    return d_shares_carrier || has_several_stations(sidebands_of(without, 0, room));
}

bool unmixer::analyse(planes samples, Index empty_modes, bool may_rest, bool takes_all)
{
    // The analysis takes stretches from all over a long span.
    const size_t pieces = samples.count > most_snapshots ? 16 : 1,
                 length = std::min(samples.count, most_snapshots) / pieces;
    const auto piece = [&](size_t n) { return samples.during(n * samples.count / pieces, length); };
    cmatrix seen = cmatrix::Zero(d_channels, d_channels);
    for (size_t n = 0; n < pieces; ++n)
        seen += covariance(piece(n)) / pieces;
    if (may_rest && ++d_age < oldest && d_unmixing.size() > 0 &&
        ((correlations_of(d_unmixing, seen) - d_correlations).array().abs() < same_correlation)
            .all())
        return false;
    d_age = 0;
    d_sources.clear();
    const cmatrix all_rows = whitener_of(seen);
    const Index real = (all_rows.rowwise().squaredNorm().array() > 0).count();
    const Index size = std::min(real, std::max<Index>(most_components, d_told));
    if (size == 0)
        return true;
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
    d_correlations = correlations_of(d_unmixing, seen);

    std::vector<unmixed_source> all;
    for (Index n = 0; n < size; ++n)
        all.push_back(measured(mixing.col(n), d_unmixing.row(n).adjoint(),
                               seen * oversampling / white.count));
    std::vector<Index> order(size);
    std::iota(order.begin(), order.end(), 0);
    const double floor =
        modes({seen, double(white.count)}, std::max<Index>(empty_modes, d_channels - real)).floor;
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
        if (d_sources.size() < (d_told ? d_told : d_channels) && (is_source(n) || takes_all)) {
            all[n].noise = floor;
            all[n].turn = turn_of(found.bands, found.unmixing.row(n).adjoint());
            d_sources.push_back(all[n]);
            taken.push_back(n);
            ambiguous += found.is_ambiguous[n];
        }
    d_are_alike = ambiguous > 1;
    return true;
}

} // namespace gr::nullsteer::kernel
