#include "smooth_covariances.h"

#include "kernel/base/spline.h"
#include "modes.h"

#include <numeric>

namespace gr::nullsteer::kernel {
namespace {

// The share by which smoothing may raise what comes through the nulls.
constexpr double tolerated_misfit = 0.03;

// R = U·D·Uᴴ, with ones on the diagonal of the triangular U. What is smoothed is U and log D, in
// the layout of simd::products. U's first column is the strongest source's signature.
void pack_factors(const cmatrix& covariance, double* to)
{
    const cmatrix l = cholesky(covariance);
    for (Index row = 0; row < l.rows(); ++row) {
        for (Index column = 0; column < row; ++column) {
            *to++ = l(row, column).real() / l(column, column).real();
            *to++ = l(row, column).imag() / l(column, column).real();
        }
        *to++ = 2 * std::log(l(row, row).real());
    }
}

// U·√D
void unpack_root(const double* from, cmatrix& l)
{
    for (Index row = 0; row < l.rows(); ++row) {
        for (Index column = 0; column < row; ++column, from += 2)
            l(row, column) = cdouble(from[0], from[1]) * l(column, column).real();
        l(row, row) = std::exp(*from++ / 2);
    }
}

// Kullback and Leibler's divergence, from the two roots. `own` is used up. The strongest source's
// level is left out, since that moves no null.
double divergence(const cmatrix& model, cmatrix& own)
{
    double sum = 0, determinant = 1;
    const Index last = own.cols() - 1;
    if (std::norm(model(0, 0)) > clear_of_noise * std::norm(model(last, last)))
        own.col(0) *= model(0, 0).real() / own(0, 0).real();
    for (Index column = 0; column < own.cols(); ++column) {
        for (Index row = column; row < own.rows(); ++row) {
            cdouble rest = own(row, column);
            for (Index k = column; k < row; ++k)
                rest -= model(row, k) * own(k, column);
            sum += std::norm(own(row, column) = rest / model(row, row).real());
        }
        determinant *= own(column, column).real();
    }
    return sum - own.cols() - 2 * std::log(determinant + least_loading);
}

// A weighted mean over a few columns to each side, or over the nearest that have weight.
rvector local_mean(const rvector& values, const rvector& weights)
{
    constexpr double decay = 0.6;
    Eigen::Array2Xd sums = Eigen::Array2Xd::Zero(2, values.size());
    Eigen::Array2d up(0, 0), down(0, 0);
    for (Index n = 0, back = values.size() - 1; back >= 0; ++n, --back) {
        sums.col(n) += up = decay * up + weights[n] * Eigen::Array2d(values[n], 1);
        sums.col(back) += down = decay * down + weights[back] * Eigen::Array2d(values[back], 1);
    }
    return sums.row(0) / sums.row(1);
}

// The others are regressed on the first, so that must not fade.
std::vector<Index> loudest_first(const std::vector<moments>& bands)
{
    Eigen::ArrayXd levels = Eigen::ArrayXd::Zero(bands[0].covariance.rows());
    for (const moments& band : bands)
        levels += band.snapshots * band.covariance.diagonal().real().array().log();
    std::vector<Index> order(levels.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return levels[a] > levels[b]; });
    return order;
}

// A row for each power of the frequency, which goes from −1 to 1.
rmatrix powers_of_frequency(Index terms, Index count)
{
    rmatrix powers = rmatrix::Ones(terms, count);
    for (Index k = 1; k < terms; ++k)
        powers.row(k) = powers.row(k - 1).cwiseProduct(Eigen::RowVectorXd::LinSpaced(count, -1, 1));
    return powers;
}

} // namespace

// Lepski's rule: each smoother fit is taken as far as the bands nearby agree with it.
std::vector<moments> smooth_covariances(const std::vector<moments>& bands)
{
    const Index count = bands.size(), size = bands[0].covariance.rows();
    const std::vector<Index> order = loudest_first(bands);
    rmatrix own(size * size, count);
    rvector weights(count), misfits(count);
    for (Index n = 0; n < count; ++n) {
        pack_factors(bands[n].covariance(order, order), &own(0, n));
        weights[n] = bands[n].snapshots;
    }
    rmatrix fit = smoothing_spline(own, weights, 0.25);
    cmatrix model = cmatrix::Zero(size, size), root = model;
    for (const double reach : {1, 4, 16}) {
        const rmatrix smoother = smoothing_spline(own, weights, reach);
        for (Index n = 0; n < count; ++n) {
            unpack_root(&smoother(0, n), model);
            unpack_root(&own(0, n), root);
            const double chance = size * size / (2 * weights[n]);
            misfits[n] = std::max(divergence(model, root) - 1.5 * chance, -chance / 2);
            misfits[n] *= chance < 1;
        }
        const rvector shares =
            tolerated_misfit / local_mean(misfits, weights).array().max(tolerated_misfit);
        fit += (smoother - fit) * shares.asDiagonal();
    }
    std::vector<moments> smoothed(count);
    for (Index n = 0; n < count; ++n) {
        unpack_root(&fit(0, n), model);
        smoothed[n] = {cmatrix(size, size), weights[n]};
        smoothed[n].covariance(order, order) = model * model.adjoint();
    }
    return smoothed;
}

// Each channel is regressed on those before it, times each power of the frequency. The inverse root
// of their joint covariance holds all these regressions. Akaike's criterion chooses the degree.
std::vector<moments> polynomial_covariances(const std::vector<moments>& bands)
{
    constexpr Index most_terms = 4;
    const Index count = bands.size(), size = bands[0].covariance.rows();
    const std::vector<Index> order = loudest_first(bands);
    const rmatrix powers = powers_of_frequency(2 * most_terms - 1, count);
    rvector shares(count);
    cmatrix entries(size * size, count);
    for (Index n = 0; n < count; ++n) {
        shares[n] = bands[n].snapshots;
        entries.col(n).reshaped(size, size) = bands[n].covariance(order, order);
    }
    const double snapshots = shares.sum();
    shares /= snapshots;
    const cmatrix sums = entries * (shares.asDiagonal() * powers.transpose()).cast<cdouble>();
    const rvector weighted = powers * shares, even = powers.rowwise().mean();

    cmatrix filters;
    double least = HUGE_VAL;
    for (Index terms = 1; terms <= most_terms; ++terms) {
        const auto hankel = [&](const rvector& values) -> cmatrix {
            return cmatrix::NullaryExpr(terms, terms,
                                        [&](Index a, Index b) { return values[a + b]; });
        };
        const cmatrix joint =
            cmatrix::NullaryExpr(size * terms, size * terms, [&](Index a, Index b) {
                return sums(a / terms + b / terms * size, a % terms + b % terms);
            });
        const cmatrix rows = inverse_root(joint)(Eigen::seqN(0, size, terms), Eigen::all);
        // The fit's variance over all the bands, in that of one coefficient.
        const double leverage = solve_loaded(hankel(weighted), 1e-12, hankel(even)).trace().real();
        double cost = tolerated_misfit * terms + size * (size - 1) * leverage / snapshots;
        for (Index n = 0; n < size; ++n)
            cost -= std::log(std::norm(rows(n, n * terms)));
        if (terms == 1 || cost < least)
            std::tie(filters, least) = std::pair(rows, cost);
    }

    const Index terms = filters.cols() / size;
    std::vector<moments> fitted(count);
    cmatrix whitener(size, size), root(size, size);
    for (Index n = 0; n < count; ++n) {
        for (Index k = 0; k < size; ++k)
            whitener.col(k) =
                filters.middleCols(k * terms, terms).lazyProduct(powers.col(n).head(terms));
        whitener.triangularView<Eigen::Lower>().solveInPlace(root.setIdentity());
        fitted[n] = {cmatrix(size, size), bands[n].snapshots};
        fitted[n].covariance(order, order) = root * root.adjoint();
    }
    return fitted;
}

} // namespace gr::nullsteer::kernel
