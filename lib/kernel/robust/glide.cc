#include "glide.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr Index least_terms = 3, most_terms = 12;
// With fewer stretches for each term there is too little to average.
constexpr Index stretches_per_term = 2;
// The share of the chance error by which its estimate may be off.
constexpr double doubt = 0.1;

// The channels, and under them the same times τ, which rises from 0 to 1.
planes with_ramp(planes from, frame& storage)
{
    const planes both = storage.reshape(2 * from.channels, from.count);
    const planes to = both.rows(from.channels, from.channels);
    copy(from, both);
    using row = Eigen::Map<Eigen::ArrayXf>;
    const float step = 1.0f / from.count;
    const auto rising = Eigen::ArrayXf::LinSpaced(from.count, step / 2, 1 - step / 2);
    for (size_t n = 0; n < from.channels; ++n) {
        row(to.re(n), to.count) = rising * row(from.re(n), from.count);
        row(to.im(n), to.count) = rising * row(from.im(n), from.count);
    }
    return both;
}

// A row of Chebyshev polynomials for each boundary.
Eigen::MatrixXd polynomials(Index stretches, Index terms)
{
    Eigen::MatrixXd values(stretches + 1, terms);
    for (Index n = 0; n <= stretches; ++n)
        for (Index k = 0; k < terms; ++k)
            values(n, k) = std::cos(k * std::acos(2.0 * n / stretches - 1));
    return values;
}

} // namespace

double glide::hope(size_t stretches, double chance)
{
    return Index(stretches) < least_terms * stretches_per_term
               ? 0
               : chance * (1 - doubt - double(least_terms) / stretches);
}

glide glide::fit(planes samples, const std::vector<run>& stretches,
                 const std::vector<cvector>& weights, double chance)
{
    const Index size = samples.channels, count = stretches.size();
    const Index terms = std::min(count / stretches_per_term, most_terms);
    const Eigen::MatrixXd basis = polynomials(count, terms);

    // Within a stretch, term k multiplies (startₖ + slopeₖ·τ)·x, for τ from 0 to 1.
    cmatrix normal = cmatrix::Zero(size * terms, size * terms);
    cvector cross = cvector::Zero(size * terms);
    double missed = 0;
    frame both;
    for (Index n = 0; n < count; ++n) {
        const planes x = samples.during(stretches[n].start, stretches[n].length);
        const cmatrix moments = covariance(with_ramp(x, both)) * (double(x.count) / samples.count);
        missed += weights[n].dot(moments.topLeftCorner(size, size) * weights[n]).real();
        const rvector start = basis.row(n), slope = basis.row(n + 1) - basis.row(n);
        for (Index k = 0; k < terms; ++k) {
            const cmatrix rows =
                start[k] * moments.topRows(size) + slope[k] * moments.bottomRows(size);
            cross.segment(k * size, size) += rows.leftCols(size) * weights[n];
            for (Index l = 0; l <= k; ++l)
                normal.block(k * size, l * size, size, size) +=
                    start[l] * rows.leftCols(size) + slope[l] * rows.rightCols(size);
        }
    }

    // A triangular factor solves every degree at once. Mallows's Cₚ chooses among them.
    const cmatrix whitener = inverse_root(normal);
    const cvector shares = whitener * cross;
    glide best;
    Index used = 0;
    for (Index k = 1; k <= terms; ++k) {
        missed -= shares.segment((k - 1) * size, size).squaredNorm();
        const double saving =
            std::min(missed, 2 * chance * (1 - double(k) / count) - missed) - doubt * chance;
        if (saving > best.saving)
            std::tie(best.saving, used) = std::pair(saving, k);
    }
    if (used > 0) {
        const cvector coefficients =
            whitener.topLeftCorner(used * size, used * size).adjoint() * shares.head(used * size);
        best.knots = coefficients.reshaped(size, used) * basis.leftCols(used).transpose();
    }
    return best;
}

void glide::apply(planes in, const std::vector<run>& stretches, planes out) const
{
    frame both;
    cvector weights(2 * in.channels);
    for (size_t n = 0; n < stretches.size(); ++n) {
        const planes x = in.during(stretches[n].start, stretches[n].length);
        weights << knots.col(n), knots.col(n + 1) - knots.col(n);
        mixer::of_weights(weights).apply(with_ramp(x, both),
                                         out.during(stretches[n].start, x.count));
    }
}

} // namespace gr::nullsteer::kernel
