#include "independence.h"

#include "score.h"

#include <optional>

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

constexpr double bursty = 2; // the mean of the inverse local power
constexpr int pause_rounds = 3;
// The score's curvature (κ − 1)·K must stand this far above its own noise.
constexpr double least_information = 100;
constexpr double least_term = 3; // in power, over its own variance
// What a change of the signal's gain costs, beside a change of the interference.
constexpr double gain_stiffness = 0.15;
// A step that is this share of the output's noise ends the search.
constexpr double settled = 0.1;
// An output that keeps less of the first one than this has left for another source.
constexpr double least_coherence = 0.3;
constexpr double most_colouring = 0.015;

// The shares of `first` that are `y` itself, and that are `y` only after a short filter.
std::pair<double, double> shares_of(planes first, planes y)
{
    constexpr Index reach = 2, taps = 2 * reach + 1, pieces = 16;
    const size_t room = y.count - 2 * reach, length = std::min(room / pieces, tile_samples);
    const frame rows(taps + 1, pieces * length);
    for (Index n = 0; n < pieces; ++n)
        for (Index row = 0; row <= taps; ++row)
            copy((row < taps ? y.during(row, room) : first.during(reach, room))
                     .rows(0, 1)
                     .during(n * room / pieces, length),
                 rows.view().rows(row, 1).during(n * length, length));
    const cmatrix r = covariance(rows.view());
    const cvector cross = r.col(taps).head(taps) / std::sqrt(r(taps, taps).real() + least_loading);
    const double plain = std::norm(cross[reach]) / (r(reach, reach).real() + least_loading);
    return {plain, cross.dot(solve_loaded(r.topLeftCorner(taps, taps), 1e-3, cross).col(0)).real() -
                       plain};
}

} // namespace

double refiner::refine(const prepared_window& data, weight_series& weights, planes out)
{
    if (out.count < tile_samples)
        return 1;
    use_pauses(data, weights, out);
    return use_score(data, weights, out);
}

// Ono's auxiliary function: w = V⁻¹·E[u·y*] with V = E[u·uᴴ/local power], for u = (y, x).
void refiner::use_pauses(const prepared_window& data, weight_series& weights, planes out)
{
    const auto& [source, window, signature, floor] = data;
    const planes x = source.samples(), y = d_first.reshape(1, out.count);
    const Index size = x.channels;
    for (int round = 0; round < pause_rounds; ++round) {
        const double power = scale_to_unit_power(out, y);
        const rvector inverses = inverse_local_powers(y, 1);
        if (inverses.mean() < bursty)
            return;
        const planes u = d_trial.reshape(size + 1, tile_samples);
        cmatrix weighted = cmatrix::Zero(size + 1, size + 1), sum = weighted,
                cross = cmatrix::Zero(size + 1, 2);
        in_pieces(x.count, tile_samples, [&](size_t start, size_t length) {
            const planes tile = u.during(0, length);
            copy(y.during(start, length), tile.rows(0, 1));
            copy(x.during(start, length), tile.rows(1, size));
            simd::add_cross_sum(tile, tile, cross.data());
            Eigen::ArrayXf roots(length);
            in_pieces(length, power_block, [&](size_t n, size_t count) {
                roots.segment(n, count) = std::sqrt(inverses[(start + n) / power_block]);
            });
            for (Index row = 0; row < 2 * (size + 1); ++row)
                floats(tile.data + row * tile.pitch, length) *= roots;
            simd::outer_sum(tile, sum.data());
            weighted += sum;
        });
        const cvector a = cross.col(0) / cross(0, 0).real();
        cvector w = solve_loaded(weighted, 1e-3 * floor * x.count * inverses.mean(), a);
        // Chance alone lowers the weighted power by a share of N/K.
        const double left = 1 / (a.dot(w).real() * weighted(0, 0).real());
        if (round == 0 && !((1 - left) * x.count > 2 * size))
            return;
        w[0] /= std::sqrt(power);
        w /= w[0] + signature.dot(w.tail(size));
        weights.coefficients *= w[0];
        weights.coefficients.leftCols(weights.terms.empty() ? weights.coefficients.cols() : 1)
            .colwise() += w.tail(size);
        weights.apply(window, source, out);
    }
}

std::pair<cmatrix, rvector> refiner::gradients(partitioner& source, const partition& window,
                                               planes pair)
{
    const Index size = source.samples().channels, count = window.parts.size();
    const size_t bands = window.bands > 1 ? d_bank.count() : 1;
    if (bands > 1)
        d_bank.split(pair, {0, 0});
    cmatrix cross = cmatrix::Zero(size, 2 * count), own = cmatrix::Zero(2, 2 * count);
    rvector lengths = rvector::Zero(count), powers(count);
    for (size_t band = 0; band < bands; ++band) {
        const planes x = bands > 1 ? source.bank().band(band) : source.samples();
        const planes y = bands > 1 ? d_bank.band(band) : pair;
        for (const run& each : window.runs) {
            const Index n = band * window.bands / bands * window.labels + each.label;
            const planes during = y.during(each.start, each.length);
            simd::add_cross_sum(x.during(each.start, each.length), during, &cross(0, 2 * n));
            simd::add_cross_sum(during, during, &own(0, 2 * n));
            lengths[n] += each.length;
        }
    }
    // Left in, the share of y in ψ would equalise the signal and so colour it.
    cmatrix result(size, count);
    for (Index n = 0; n < count; ++n) {
        const cdouble share = own(0, 2 * n + 1) / (own(0, 2 * n).real() + least_loading);
        result.col(n) = (cross.col(2 * n + 1) - share * cross.col(2 * n)) / lengths[n];
        powers[n] = own(1, 2 * n + 1).real() / lengths[n];
    }
    return {result, powers};
}

double refiner::use_score(const prepared_window& data, weight_series& weights, planes out)
{
    const auto& [source, window, signature, floor] = data;
    const size_t margin = d_bank.margin();
    const planes padded = d_pair.reshape(2, out.count + 2 * margin),
                 pair = padded.during(margin, out.count);
    clear(padded.during(0, margin));
    clear(padded.during(margin + out.count, margin));
    const planes first = d_first.reshape(1, out.count), trial = d_trial.reshape(1, out.count);
    double power = scale_to_unit_power(out, pair.rows(0, 1)), information = fit_score(pair);
    copy(pair.rows(0, 1), first);

    const weight_series start = weights;
    const cmatrix in_parts = weights_in_parts(start, window);
    const double noise = floor * in_parts.squaredNorm() / in_parts.cols() / power,
                 first_power = power;
    rvector snapshots(in_parts.cols());
    for (Index n = 0; n < snapshots.size(); ++n)
        snapshots[n] = window.parts[n].snapshots;
    std::optional<series_fit> fit;
    cvector position;
    // Short windows can afford more steps, and need them.
    const int most_steps = std::clamp<int>(5 * 65536 / out.count, 5, 20);
    for (int step = 0; step < most_steps && information > 1.01; ++step) {
        const auto [pulls, score_powers] = gradients(source, window, pair);
        if (!fit) {
            // A narrow signal has its score in few parts, and so counts for few snapshots.
            const double mean = score_powers.dot(snapshots) / snapshots.sum() + least_loading;
            const rvector crowding = (score_powers / mean).cwiseMax(1);
            if ((information - 1) * snapshots.sum() * snapshots.sum() <
                least_information * snapshots.dot(crowding.cwiseAbs2()))
                break;
            snapshots.array() /= crowding.array();
            std::vector<cmatrix> metrics;
            for (Index n = 0; n < snapshots.size(); ++n) {
                const moments& part = window.parts[n];
                metrics.push_back(
                    snapshots[n] / power *
                    ((1 - gain_stiffness) * interference(part, in_parts.col(n), floor) +
                     gain_stiffness * part.covariance));
            }
            fit.emplace(window, start.terms, signature, metrics);
        }
        // The Hessian is (κ − 1)·Q, and the estimate has the variance 1/(κ − 1) in these
        // coordinates.
        const double curvature = information - 1;
        const cvector pull =
            fit->coordinates(pulls * snapshots.asDiagonal()) * std::sqrt(power) / first_power;
        if (step == 0)
            position.setZero(pull.size());
        const cvector next = significant(position - pull / curvature, least_term / curvature);
        const double moved = (next - position).squaredNorm() / snapshots.sum();
        const double small = settled * std::min(noise, 1 / information);
        if (moved < 0.1 * small)
            break;
        const weight_series tried{start.terms, start.coefficients + fit->coefficients(next)};
        // Channels that differ in their filters offer steps that equalise the signal, or that
        // double the noise for little. Neither removes interference.
        const double growth =
            weights_in_parts(tried, window).squaredNorm() / in_parts.squaredNorm();
        if (growth > 2 && growth * noise > 0.1 * next.squaredNorm() / snapshots.sum())
            break;
        tried.apply(window, source, trial);
        if (moved > small) {
            power = scale_to_unit_power(trial, pair.rows(0, 1));
            const double gained = fit_score(pair);
            const auto [kept, filtered] = shares_of(first, pair);
            if (!(gained > information) || kept < least_coherence ||
                filtered > std::max(most_colouring, 1 - kept - filtered))
                break;
            information = gained;
        }
        weights = tried;
        position = next;
        copy(trial, out);
        if (moved <= small)
            break;
    }
    return information;
}

} // namespace gr::nullsteer::kernel
