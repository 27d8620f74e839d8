#include "independence.h"

#include "kernel/base/parallel.h"
#include "score.h"

#include <optional>

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

constexpr double bursty = 2; // the mean of the inverse local power
constexpr int pause_rounds = 3;
constexpr double nearly_as_good = 1.25; // in weighted power
// Rounds and steps for each full window at a KrakenSDR's rate: in the long run, and in store.
constexpr double lasting_steps = 2, stored_steps = 16;
// The score's curvature (κ − 1)·K must stand this far above its own noise.
constexpr double least_information = 100;
// And above what narrow noise has, whose local power wanders: this, over its share of the band.
constexpr double wandering = 0.007;
constexpr double least_term = 3; // in power, over its own variance
// What a change of the signal's gain costs, beside a change of the interference.
constexpr double gain_stiffness = 0.15;
// A step that is this share of the output's noise ends the search.
constexpr double settled = 0.1;
// The signal's gain is held, so a step that raises the power this much is letting in another
// source, which is burstier or further from Gaussian.
constexpr double most_power = 4.0 / 3;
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

// In snapshots. Weights that vary with both frequency and time take twice as long to try.
double cost_of_a_step(const partition& window, size_t count)
{
    return count * (window.bands > 1 && window.labels > 2 ? 2 : 1);
}

// For u = (y, x), the mean of u·uᴴ/local power and then a column of the mean of u·y*. A long window
// gives only some of its tiles.
moments weighted_moments(planes y, planes x, const Eigen::ArrayXf& inverses)
{
    constexpr size_t most_tiles = 96, together = 8;
    const size_t all = (x.count + tile_samples - 1) / tile_samples,
                 tiles = std::min(all, most_tiles);
    const Index size = x.channels + 1;
    const cmatrix sum = sum_in_parallel(tiles, together, [&](size_t first, size_t count) {
        const frame room(size, tile_samples);
        cmatrix part = cmatrix::Zero(size, size + 1);
        for (size_t tile = first; tile < first + count; ++tile) {
            const size_t start = tile * all / tiles * tile_samples;
            const planes u = room.view().during(0, std::min(tile_samples, x.count - start));
            copy(y.during(start, u.count), u.rows(0, 1));
            copy(x.during(start, u.count), u.rows(1, x.channels));
            part.col(size) += cross_sum(u, u.rows(0, 1));
            Eigen::ArrayXf roots(u.count);
            in_pieces(u.count, simd::power_block, [&](size_t n, size_t length) {
                roots.segment(n, length) = std::sqrt(inverses[(start + n) / simd::power_block]);
            });
            for (Index row = 0; row < 2 * size; ++row)
                floats(u.data + row * u.pitch, u.count) *= roots;
            part.leftCols(size) += covariance(u) * double(u.count);
        }
        return part;
    });
    const double snapshots = std::min(tiles * tile_samples, x.count);
    return {sum / snapshots, snapshots};
}

} // namespace

refiner::refiner(size_t bands, double relative_duration)
    : d_bank(bands), d_steps(lasting_steps * relative_duration * window_sizes().span,
                             stored_steps * window_sizes().span)
{
}

double refiner::refine(const prepared_window& data, weight_series& weights, planes out)
{
    if (out.count < tile_samples)
        return 1;
    d_steps.next_window();
    use_pauses(data, weights, out);
    return use_score(data, weights, out);
}

// Ono's auxiliary function: w = V⁻¹·E[u·y*] with V = E[u·uᴴ/local power], for u = (y, x).
void refiner::use_pauses(const prepared_window& data, weight_series& weights, planes out)
{
    const auto& [source, window, signature, floor] = data;
    const planes x = source.samples(), y = d_first.reshape(1, out.count);
    const Index size = x.channels;
    const double cost = cost_of_a_step(window, out.count);
    for (int round = 0; round < pause_rounds; ++round) {
        const double power = scale_to_unit_power(out, y);
        const Eigen::ArrayXf inverses = inverse_local_powers(y, 1);
        if (inverses.mean() < bursty || !d_steps.spend(cost))
            return;
        const auto [means, snapshots] = weighted_moments(y, x, inverses);
        const cmatrix weighted = means.leftCols(size + 1);
        const cvector a = means.col(size + 1) / (means(0, size + 1).real() + least_loading);
        const double loading = 1e-3 * floor * inverses.mean();
        cvector w = solve_loaded(weighted, loading, a);
        const double left = 1 / (a.dot(w).real() * weighted(0, 0).real());
        // Weights that change with time can null in the pauses alone, which hides what they leave
        // in the bursts. One set that does nearly as well hides nothing.
        const cvector steady =
            solve_loaded(weighted.bottomRightCorner(size, size), loading, a.tail(size));
        if (round == 0 && window.labels > 1 &&
            a.dot(w).real() < nearly_as_good * a.tail(size).dot(steady).real())
            w << 0, steady;
        // Chance alone lowers the weighted power by a share of N/K.
        else if (!std::isfinite(left) || (round == 0 && (1 - left) * snapshots <= 2 * size))
            return;
        w[0] /= std::sqrt(power);
        w /= w[0] + signature.dot(w.tail(size));
        const weight_series before = weights;
        weights.coefficients *= w[0];
        weights.coefficients.leftCols(weights.terms.empty() ? weights.coefficients.cols() : 1)
            .colwise() += w.tail(size);
        source.apply(weights, window, out);
        if (!(energies(out)[0] < most_power * power * out.count)) {
            weights = before;
            multiply(y, std::sqrt(power), out);
            return;
        }
        // A long window leaves its budget to the next stage.
        if (1 - left < settled && out.count >= window_sizes().span)
            return;
    }
}

std::pair<cmatrix, rvector> refiner::gradients(partitioner& source, const partition& window,
                                               planes pair)
{
    const Index size = source.samples().channels, count = window.parts.size();
    cmatrix result(size, count);
    rvector powers(count);
    const auto measure = [&](size_t n, const std::vector<planes>& x, const std::vector<planes>& y) {
        double length = least_loading;
        for (const planes& piece : x)
            length += piece.count;
        const cmatrix cross = cross_sum(x, y), own = cross_sum(y, y);
        // Left in, the share of y in ψ would equalise the signal and so colour it.
        const cdouble share = own(0, 1) / (own(0, 0).real() + least_loading);
        result.col(n) = (cross.col(1) - share * cross.col(0)) / length;
        powers[n] = own(1, 1).real() / length;
    };
    if (window.bands == 1) {
        const labelled_pieces x = pieces_of(source.samples(), window.runs, count),
                              y = pieces_of(pair, window.runs, count);
        each_in_parallel(count, pair.count / count, [&](size_t n) { measure(n, x[n], y[n]); });
        return {result, powers};
    }
    d_bank.split(pair, {0, 0});
    const size_t joined = d_bank.count() / window.bands;
    each_in_parallel(window.bands, 2 * pair.count / window.bands, [&](size_t n) {
        for (size_t band = n * joined; band < (n + 1) * joined; ++band) {
            prefetch(source.bank().band(band));
            prefetch(d_bank.band(band));
        }
        for (const run& each : window.runs)
            measure(n * window.labels + each.label,
                    source.bank().pieces(n * joined, joined, each.start, each.length),
                    d_bank.pieces(n * joined, joined, each.start, each.length));
    });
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
                 first_power = power, first_information = information;
    rvector snapshots(in_parts.cols());
    for (Index n = 0; n < snapshots.size(); ++n)
        snapshots[n] = window.parts[n].snapshots;
    const double cost = cost_of_a_step(window, out.count);
    std::optional<series_fit> fit;
    cvector position;
    // Short windows can afford more steps, and need them.
    const int most_steps = std::clamp<int>(5 * window_sizes().span / out.count, 5, 20);
    for (int step = 0; step < most_steps && information > 1.01 && d_steps.spend(cost); ++step) {
        const auto [pulls, score_powers] = gradients(source, window, pair);
        if (!fit) {
            // A narrow signal has its score in few parts, and so counts for few snapshots.
            const double mean = score_powers.dot(snapshots) / snapshots.sum() + least_loading;
            const rvector crowding = (score_powers / mean).cwiseMax(1);
            const double narrowness = snapshots.dot(crowding.cwiseAbs2()) / snapshots.sum();
            if (information - 1 < narrowness * (wandering + least_information / snapshots.sum()))
                break;
            snapshots.array() /= crowding.array();
            std::vector<cmatrix> metrics(snapshots.size());
            each_in_parallel(metrics.size(), tile_samples, [&](size_t n) {
                const moments& part = data.window.parts[n];
                metrics[n] =
                    snapshots[n] / power *
                    ((1 - gain_stiffness) * interference(part, in_parts.col(n), data.floor) +
                     gain_stiffness * part.covariance);
            });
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
        source.apply(tried, window, trial);
        if (moved > small) {
            power = scale_to_unit_power(trial, pair.rows(0, 1));
            const double gained = fit_score(pair);
            const auto [kept, filtered] = shares_of(first, pair);
            if (gained > information && power > most_power * first_power) {
                weights = start;
                multiply(first, std::sqrt(first_power), out);
                return first_information;
            }
            if (!(gained > information) || filtered > std::max(most_colouring, 1 - kept - filtered))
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
