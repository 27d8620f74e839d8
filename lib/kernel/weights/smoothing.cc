#include "smoothing.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr int most_terms = 24, most_unknowns = 256;
constexpr double least_term = 2; // in power, over its own variance
constexpr int most_frequency_orders = 24, most_time_orders = 12;

// The lowest orders first, and more of them along the axis that has more parts.
std::vector<term> terms_for(const partition& window, int channels)
{
    // As many orders as evenly spaced parts would swing wildly at the ends, as Runge showed.
    const auto orders = [](int parts, int most) { return std::min(parts / 2 + 1, most); };
    std::vector<term> terms;
    for (int frequency = 0; frequency < orders(window.bands, most_frequency_orders); ++frequency)
        for (int time = 0; time < orders(window.labels, most_time_orders); ++time)
            terms.push_back({frequency, time});
    const auto rank = [&](term each) {
        return each.frequency * std::log(window.labels + 0.1) +
               each.time * std::log(window.bands + 0.1);
    };
    std::stable_sort(terms.begin(), terms.end(), [&](term a, term b) { return rank(a) < rank(b); });
    terms.resize(
        std::min<size_t>(terms.size(), std::min(most_terms, most_unknowns / (channels - 1))));
    return terms;
}

// Each term at each part's centre, or later by a share of the part's length.
rmatrix design_of(const partition& window, const std::vector<term>& terms, double later = 0)
{
    // Bands start at the lowest frequency itself, so they lie half of one below their slots.
    const double shift = 1.0 / std::max<size_t>(window.bands, 128);
    rmatrix design(window.parts.size(), terms.size());
    const auto table = [](Index parts, Index orders, double shift) {
        rmatrix values = rmatrix::Ones(parts, orders + 1);
        values.col(1) = rvector::LinSpaced(parts, 1, 2 * parts - 1).array() / parts - 1 - shift;
        for (Index order = 2; order < orders; ++order)
            values.col(order) =
                2 * values.col(1).cwiseProduct(values.col(order - 1)) - values.col(order - 2);
        return values;
    };
    const rmatrix in_time = table(window.labels, most_time_orders, -2 * later / window.labels),
                  in_frequency = table(window.bands, most_frequency_orders, shift);
    for (size_t k = 0; k < terms.size(); ++k)
        for (size_t band = 0; band < window.bands; ++band)
            design.col(k).segment(band * window.labels, window.labels) =
                in_time.col(terms[k].time) * in_frequency(band, terms[k].frequency);
    return design;
}

// The parts whose weights would serve the stretches on each side too.
Eigen::ArrayX<bool> still_parts(const partition& window, const cmatrix& weights)
{
    constexpr double nearly_as_good = 1.5;
    const auto power = [&](Index own, Index part) {
        return power_along(window.parts[part].covariance, weights.col(own));
    };
    return Eigen::ArrayX<bool>::NullaryExpr(window.labels > 1 ? weights.cols() : 0, [&](Index n) {
        const size_t stretch = n % window.labels;
        return std::max(power(n, n - (stretch > 0)), power(n, n + (stretch + 1 < window.labels))) <
               nearly_as_good * power(n, n);
    });
}

} // namespace

series_fit::series_fit(const partition& window, std::vector<term> terms, const cvector& signature,
                       const std::vector<cmatrix>& metrics, const Eigen::ArrayX<bool>& is_still)
    : d_blocking(complement(signature.size() ? cmatrix(signature) : cmatrix(metrics[0].rows(), 0)))
{
    // Held at a part's centre alone, the weights would swing off a jammer that switches. Its ends
    // count in full, by Simpson's rule, unless they must follow one that moves.
    constexpr double still_share = 1.0 / 6, moving_share = 0.005;
    Eigen::ArrayXd end_share =
        Eigen::ArrayXd::Constant(terms.empty() ? 1 : metrics.size(), moving_share);
    if (!terms.empty() && is_still.size() > 0)
        end_share = is_still.select(still_share, end_share);
    const Eigen::ArrayXd centre_share = 1 - 2 * end_share;
    const auto design = [&](double later) -> rmatrix {
        return terms.empty() ? rmatrix::Ones(1, 1) : design_of(window, terms, later);
    };
    const rmatrix early = design(-0.5), centre = design(0), late = design(0.5);
    d_design =
        centre.array().colwise() * centre_share + (early + late).array().colwise() * end_share;
    const Index size = d_blocking.cols(), count = d_design.cols(), together = d_design.rows();
    rmatrix products(together, count * (count + 1) / 2);
    for (Index a = 0, column = 0; a < count; ++a)
        for (Index b = 0; b <= a; ++b)
            products.col(column++) =
                centre_share * centre.col(a).cwiseProduct(centre.col(b)).array() +
                end_share * (early.col(a).cwiseProduct(early.col(b)) +
                             late.col(a).cwiseProduct(late.col(b)))
                                .array();

    // A Hermitian matrix is held whole by the sum of its real and imaginary parts.
    rmatrix packed(size * size, together);
    for (size_t first = 0; first < metrics.size(); first += together) {
        in_parallel(together, 16, [&](size_t start, size_t length) {
            cmatrix half(d_blocking.rows(), size), blocked(size, size);
            for (size_t n = start; n < start + length; ++n) {
                multiply_into(half.data(), metrics[first + n], d_blocking);
                multiply_into(blocked.data(), d_blocking.adjoint(), half);
                packed.col(n) = (blocked.real() + blocked.imag()).reshaped();
            }
        });
        rmatrix sums(packed.rows(), products.cols());
        in_parallel(products.cols(), 48, [&](size_t start, size_t length) {
            sums.middleCols(start, length).noalias() = packed * products.middleCols(start, length);
        });
        cmatrix normal = cmatrix::Zero(count * size, count * size);
        for (Index a = 0, column = 0; a < count; ++a)
            for (Index b = 0; b <= a; ++b) {
                const Eigen::Map<const rmatrix> sum(&sums(0, column++), size, size);
                normal.block(a * size, b * size, size, size).real() = (sum + sum.transpose()) / 2;
                normal.block(a * size, b * size, size, size).imag() = (sum - sum.transpose()) / 2;
            }
        normal.diagonal().array() += 1e-13 * normal.diagonal().real().maxCoeff() + least_loading;
        d_factors.push_back(cholesky(std::move(normal)));
    }
}

cvector series_fit::coordinates(const cmatrix& pulls) const
{
    const Index size = d_factors[0].rows(), together = d_design.rows();
    const cmatrix blocked = d_blocking.adjoint() * pulls;
    cvector result(size * d_factors.size());
    for (size_t n = 0; n < d_factors.size(); ++n) {
        const cmatrix sums = blocked.middleCols(n * together, together) * d_design;
        result.segment(n * size, size) =
            d_factors[n].triangularView<Eigen::Lower>().solve(cvector(sums.reshaped()));
    }
    return result;
}

cmatrix series_fit::coefficients(const cvector& coordinates) const
{
    const Index size = d_factors[0].rows();
    cvector solved(coordinates.size());
    for (size_t n = 0; n < d_factors.size(); ++n)
        solved.segment(n * size, size) =
            d_factors[n].adjoint().triangularView<Eigen::Upper>().solve(
                cvector(coordinates.segment(n * size, size)));
    return d_blocking *
           cmatrix(solved.reshaped(d_blocking.cols(), solved.size() / d_blocking.cols()));
}

cmatrix weights_in_parts(const weight_series& series, const partition& window)
{
    if (series.terms.empty())
        return series.coefficients;
    return series.coefficients * design_of(window, series.terms).transpose();
}

// R − R·w·wᴴ·R/(wᴴRw), with some noise put back so that it is never singular.
cmatrix interference(const moments& part, const cvector& weights, double floor)
{
    const cvector shared = part.covariance * weights;
    const double power = weights.dot(shared).real() + 1e-3 * floor * weights.squaredNorm();
    cmatrix rest = part.covariance;
    add_outer(rest, shared.data(), -1 / power);
    rest.diagonal().array() += floor / 2;
    return rest;
}

cvector significant(const cvector& coordinates, double threshold)
{
    const auto powers = coordinates.array().abs2().max(threshold);
    return coordinates.array() * (1 - (threshold / powers).square());
}

weight_series nearest_series(const partition& window, const cmatrix& raw_weights)
{
    const Index count = raw_weights.cols();
    std::vector<cmatrix> metrics(count);
    cmatrix pulls(raw_weights.rows(), count);
    double power = least_loading;
    for (Index n = 0; n < count; ++n) {
        const moments& part = window.parts[n];
        const cvector weights = raw_weights.col(n);
        metrics[n] = part.snapshots * part.covariance;
        multiply_into(&pulls(0, n), metrics[n], weights);
        power += power_along(part.covariance, weights) / count;
    }
    weight_series series{terms_for(window, raw_weights.rows() + 1), {}};
    const series_fit fit(window, series.terms, {}, metrics);
    series.coefficients =
        fit.coefficients(significant(fit.coordinates(pulls), least_term * power + least_loading));
    return series;
}

smoothed smooth(const partition& window, const cvector& signature, const cmatrix& raw_weights,
                const rvector& nulls, double floor)
{
    const Index size = raw_weights.rows(), count = raw_weights.cols();
    // Weights from K snapshots with an output power P have the precision K·Q/P, and so each null
    // adds P/K to the output.
    rvector powers(count);
    each_in_parallel(count, tile_samples / 2, [&](size_t n) {
        const auto weights = raw_weights.col(n);
        powers[n] = std::max(power_along(window.parts[n].covariance, weights),
                             floor / 2 * weights.squaredNorm());
    });
    double chance = 0, snapshots = 0;
    for (Index n = 0; n < count; ++n) {
        chance += powers[n] * nulls[n];
        snapshots += window.parts[n].snapshots;
    }
    const smoothed raw{{{}, raw_weights}, chance / snapshots};
    if (window.is_by_state || count == 1)
        return raw;

    const cvector quiescent = signature / signature.squaredNorm();
    std::vector<cmatrix> metrics(count);
    cmatrix pulls(size, count);
    rvector precisions(count);
    each_in_parallel(count, tile_samples, [&](size_t n) {
        const moments& part = window.parts[n];
        const cvector weights = raw_weights.col(n);
        precisions[n] = part.snapshots / powers[n];
        metrics[n] = interference(part, weights, floor);
        metrics[n] *= precisions[n];
        multiply_into(&pulls(0, n), metrics[n], weights - quiescent);
    });
    weight_series series{terms_for(window, size), {}};
    const Eigen::ArrayX<bool> is_still = still_parts(window, raw_weights);
    const series_fit fit(window, series.terms, signature, metrics, is_still);
    const cvector all = fit.coordinates(pulls);
    cvector kept = significant(all, least_term);
    kept.head(size - 1) = all.head(size - 1);
    series.coefficients = fit.coefficients(kept);
    series.coefficients.col(0) += quiescent;

    // A hopper, or many narrow jammers, can be more than any smooth surface nulls.
    const cmatrix errors = weights_in_parts(series, window) - raw_weights;
    rvector excesses(count);
    each_in_parallel(count, tile_samples / 2, [&](size_t n) {
        const auto error = errors.col(n);
        excesses[n] = power_along(metrics[n], error) / precisions[n];
    });
    const double excess = excesses.sum();
    // The bands' own weights colour the signal, so they are a last resort, but for jammers that
    // switch more often than a polynomial can.
    constexpr double mostly = 0.5;
    if (window.bands > 1 && is_still.count() <= mostly * count)
        return {excess > powers.sum() ? raw.series : series, 0};
    const double error = std::max(excess / count - raw.error, 0.0);
    const double noise = window.residual * size / signature.squaredNorm();
    const smoothed best = error > 2 * raw.error + noise ? raw : smoothed{series, error};
    return {best.series, window.bands > 1 ? 0 : best.error};
}

} // namespace gr::nullsteer::kernel
