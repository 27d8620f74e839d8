#include "algebra.h"

#include "simd/simd.h"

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

cmatrix inverse_root(const cmatrix& hermitian, double loading)
{
    cmatrix matrix = loaded(hermitian, loading);
    return Eigen::LLT<Eigen::Ref<cmatrix>>(matrix).matrixL().solve(
        cmatrix::Identity(matrix.rows(), matrix.cols()));
}

cvector least_power(const cmatrix& hermitian, double loading, const cmatrix& constraints,
                    const cvector& gains)
{
    // w = A⁻¹C(CᴴA⁻¹C)⁻¹f, with A scaled so that the loading floors mean the same in both solves
    const double scale = hermitian.trace().real() + loading + least_loading;
    const cmatrix whitened = solve_loaded(hermitian / scale, loading / scale, constraints);
    return whitened * solve_loaded(constraints.adjoint() * whitened, 0, gains);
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

cmatrix covariance(planes samples)
{
    cmatrix sum(samples.channels, samples.channels);
    simd::outer_sum(samples, sum.data());
    return sum / double(std::max<size_t>(samples.count, 1));
}

bool mixer::try_directly(const streams<const cfloat>& in, const streams<cfloat>& out, size_t first,
                         size_t end) const
{
    return in.stride == 1 && out.stride == 1 &&
           simd::mix_ports(d_matrix.data(), d_matrix.rows(), d_matrix.cols(), in.channel.data(),
                           out.channel.data(), first, end);
}

void mixer::apply(planes in, planes out) const
{
    in_pieces(in.count, tile_samples, [&](size_t start, size_t length) {
        simd::mix(d_matrix.data(), in.during(start, length), out.during(start, length));
    });
}

} // namespace gr::nullsteer::kernel
