#include "algebra.h"

#include "kernel/simd/simd.h"
#include "parallel.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace gr::nullsteer::kernel {
namespace {

cmatrix loaded(cmatrix hermitian, double loading)
{
    const double floor = relative_loading * hermitian.trace().real() + least_loading;
    hermitian.diagonal().array() += loading + floor;
    return hermitian;
}

// Cholesky's U with UᴴU = A + loading·I, in place, but with 1/Uₙₙ on the diagonal. It is written
// out, since a window needs thousands of small ones and Eigen's overhead would be most of their
// cost.
void factorise(cmatrix& a, double loading)
{
    const Index size = a.rows();
    for (Index n = 0; n < size; ++n) {
        cdouble* const column = &a(0, n);
        double rest = column[n].real() + loading;
        for (Index row = 0; row < n; ++row) {
            const cdouble sum = column[row] - a.col(row).head(row).dot(a.col(n).head(row));
            rest -= std::norm(column[row] = sum * a(row, row).real());
        }
        column[n] = 1 / std::sqrt(std::max(rest, loading));
        std::fill(column + n + 1, column + size, 0);
    }
}

// U⁻¹, in place.
void invert_factor(cmatrix& a, double loading)
{
    factorise(a, loading);
    for (Index n = 1; n < a.rows(); ++n) {
        cdouble* const column = &a(0, n);
        for (Index k = 0; k < n; ++k) {
            const cdouble factor = std::exchange(column[k], 0) * column[n].real();
            for (Index row = 0; row <= k; ++row)
                column[row] -= a(row, k) * factor;
        }
    }
}

cmatrix basis_starting_with(const cmatrix& columns)
{
    if (columns.cols() == 0)
        return cmatrix::Identity(columns.rows(), columns.rows());
    return Eigen::HouseholderQR<cmatrix>(columns).householderQ();
}

} // namespace

eigensystem decompose(const cmatrix& hermitian)
{
    const Eigen::SelfAdjointEigenSolver<cmatrix> solver(hermitian);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

std::vector<eigensystem> decompose(const std::vector<moments>& parts)
{
    constexpr size_t together = 8; // the most lanes that a vector has
    if (parts.size() == 1)
        return {decompose(parts[0].covariance)};
    std::vector<eigensystem> systems(parts.size());
    in_parallel(parts.size(), together, [&](size_t first, size_t count) {
        const Index size = parts[0].covariance.rows();
        const cdouble* matrices[together];
        double* values[together];
        cdouble* vectors[together];
        for (size_t n = 0; n < count; ++n) {
            eigensystem& system = systems[first + n] = {rvector(size), cmatrix(size, size)};
            matrices[n] = parts[first + n].covariance.data();
            values[n] = system.values.data();
            vectors[n] = system.vectors.data();
        }
        simd::decompose(size, count, matrices, values, vectors);
    });
    return systems;
}

cmatrix solve_loaded(const cmatrix& hermitian, double loading, const cmatrix& right)
{
    cmatrix matrix = loaded(hermitian, loading);
    return Eigen::LDLT<Eigen::Ref<cmatrix>>(matrix).solve(right);
}

cmatrix root(const cmatrix& hermitian)
{
    const eigensystem parts = decompose(hermitian);
    return parts.vectors * parts.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

cmatrix cholesky(cmatrix hermitian)
{
    hermitian.triangularView<Eigen::StrictlyUpper>() = hermitian.adjoint();
    factorise(hermitian, least_loading);
    hermitian.diagonal() = hermitian.diagonal().cwiseInverse();
    hermitian.adjointInPlace();
    return hermitian;
}

cmatrix inverse_root(const cmatrix& hermitian, double loading)
{
    cmatrix factor = hermitian;
    invert_factor(factor, loading + relative_loading * hermitian.trace().real() + least_loading);
    factor.adjointInPlace();
    return factor;
}

cmatrix whitener_of(const cmatrix& covariance)
{
    const eigensystem rising = decompose(covariance);
    const Eigen::ArrayXd powers = rising.values;
    const double least = 100 * relative_loading * powers.sum() + least_loading;
    return (powers > least).select(powers.rsqrt(), 0).matrix().asDiagonal() *
           rising.vectors.adjoint();
}

cvector principal(const cmatrix& covariance, cvector start, int steps)
{
    if (start.size() == 0) {
        Index loudest;
        covariance.diagonal().real().maxCoeff(&loudest);
        start = cvector::Unit(covariance.rows(), loudest);
    }
    thread_local cvector next;
    for (next.resize(start.size()); steps-- > 0;)
        if (multiply_into(next.data(), covariance, start); next.squaredNorm() > 0)
            start = next * (1 / next.norm());
    return start;
}

double power_along(const cmatrix& covariance, const Eigen::Ref<const cvector>& direction)
{
    double power = 0;
    for (Index n = 0; n < direction.size(); ++n) {
        cdouble sum = 0;
        for (Index k = 0; k < n; ++k)
            sum += std::conj(direction[k]) * covariance(k, n);
        power +=
            2 * (sum * direction[n]).real() + covariance(n, n).real() * std::norm(direction[n]);
    }
    return power;
}

double power_through(const cmatrix& rows, const cmatrix& covariance)
{
    return (rows * covariance).cwiseProduct(rows.conjugate()).sum().real();
}

double harmonic_power(const cmatrix& hermitian)
{
    thread_local cmatrix factor;
    invert_factor(factor = hermitian,
                  hermitian.rows() * relative_loading * hermitian.trace().real() + least_loading);
    return 1 / factor.squaredNorm();
}

cvector least_power(const cmatrix& hermitian, double loading, const cmatrix& constraints,
                    const cvector& gains)
{
    // w = A⁻¹C(CᴴA⁻¹C)⁻¹f, with A scaled so that the loading floors mean the same in both solves
    const double scale = hermitian.trace().real() + loading + least_loading;
    const cmatrix whitened = solve_loaded(hermitian / scale, loading / scale, constraints);
    return whitened * solve_loaded(constraints.adjoint() * whitened, 0, gains);
}

void add_outer(cmatrix& sum, const cdouble* v, double weight)
{
    const Eigen::Map<const cvector> vector(v, sum.rows());
    for (Index n = 0; n < sum.cols(); ++n)
        sum.col(n) += vector * (weight * std::conj(v[n]));
}

cmatrix inverse(const cmatrix& square)
{
    // Beyond this condition number nothing of a float sample is left.
    constexpr double least_inverse_condition = 1e-7;
    const cmatrix result = Eigen::PartialPivLU<cmatrix>(square).inverse();
    return square.norm() * result.norm() < 1 / least_inverse_condition ? result : cmatrix();
}

cmatrix orthonormal(const cmatrix& columns)
{
    return basis_starting_with(columns).leftCols(columns.cols());
}

cmatrix complement(const cmatrix& columns)
{
    return basis_starting_with(columns).rightCols(columns.rows() - columns.cols());
}

moments moments_of(const std::vector<planes>& pieces)
{
    if (pieces.size() == 1)
        return {covariance(pieces[0]), double(pieces[0].count)};
    moments result{cmatrix(pieces[0].channels, pieces[0].channels)};
    simd::outer_sum(pieces.data(), pieces.size(), result.covariance.data());
    for (const planes& piece : pieces)
        result.snapshots += piece.count;
    result.covariance *= 1 / std::max(result.snapshots, 1.0);
    return result;
}

cmatrix covariance(planes samples)
{
    cmatrix mean = sum_in_parallel(samples.count, task_samples, [&](size_t start, size_t length) {
        cmatrix sum(samples.channels, samples.channels);
        const planes piece = samples.during(start, length);
        prefetch(piece);
        simd::outer_sum(&piece, 1, sum.data());
        return sum;
    });
    mean *= 1.0 / std::max<size_t>(samples.count, 1);
    return mean;
}

cmatrix sampled_covariance(planes samples)
{
    constexpr size_t tiles = sampled_snapshots / tile_samples;
    if (samples.count <= sampled_snapshots)
        return covariance(samples);
    return sum_in_parallel(tiles, tiles / 4, [&](size_t first, size_t count) -> cmatrix {
        std::vector<planes> pieces;
        for (size_t n = first; n < first + count; ++n)
            pieces.push_back(
                samples.during(n * (samples.count - tile_samples) / (tiles - 1), tile_samples));
        return moments_of(pieces).covariance / 4.0;
    });
}

cmatrix cross_sum(planes x, planes y)
{
    return sum_in_parallel(x.count, task_samples, [&](size_t start, size_t length) {
        cmatrix sum(x.channels, y.channels);
        const planes pieces[] = {x.during(start, length), y.during(start, length)};
        prefetch(pieces[0]);
        simd::cross_sum(pieces, pieces + 1, 1, sum.data());
        return sum;
    });
}

cmatrix cross_sum(const std::vector<planes>& x, const std::vector<planes>& y)
{
    if (x.size() == 1)
        return cross_sum(x[0], y[0]);
    cmatrix sum(x[0].channels, y[0].channels);
    simd::cross_sum(x.data(), y.data(), x.size(), sum.data());
    return sum;
}

rvector energies(planes samples)
{
    return sum_in_parallel(samples.count, 2 * task_samples, [&](size_t start, size_t length) {
        return rvector(rvector::NullaryExpr(samples.channels, [&](Index n) {
            return simd::energy(samples.during(start, length), n);
        }));
    });
}

double median(std::vector<double> values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

// (a + jb)·x has the real part a·Re x − b·Im x, and the imaginary part b·Re x + a·Im x.
mixer::mixer(const cmatrix& matrix) : d_matrix(2 * matrix.rows(), 2 * matrix.cols())
{
    for (Index row = 0; row < matrix.rows(); ++row)
        for (Index n = 0; n < matrix.cols(); ++n) {
            const cfloat entry(matrix(row, n));
            d_matrix.block<2, 2>(2 * row, 2 * n) << entry.real(), -entry.imag(), entry.imag(),
                entry.real();
        }
}

bool mixer::try_directly(const streams<const cfloat>& in, const streams<cfloat>& out, size_t first,
                         size_t end) const
{
    return in.stride == 1 && out.stride == 1 &&
           simd::mix_ports(d_matrix.data(), d_matrix.rows() / 2, d_matrix.cols() / 2,
                           in.channel.data(), out.channel.data(), first, end);
}

void mixer::apply(planes in, planes out) const
{
    in_parallel(in.count, task_samples, [&](size_t start, size_t length) {
        prefetch(in.during(start, length));
        simd::mix(d_matrix.data(), d_matrix.cols(), in.during(start, length),
                  out.during(start, length));
    });
}

void multiply(planes from, cdouble gain, planes to)
{
    const mixer one(cmatrix::Constant(1, 1, gain));
    for (size_t n = 0; n < from.channels; ++n)
        one.apply(from.rows(n, 1), to.rows(n, 1));
}

} // namespace gr::nullsteer::kernel
