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

// Written out, since a window needs a thousand of these and Eigen's overhead would be most of it.
double harmonic_power(const cmatrix& hermitian)
{
    const Index size = hermitian.rows();
    const double floor = size * relative_loading * hermitian.trace().real() + least_loading;
    // Row n of L⁻¹ is the filter that predicts channel n from those before it.
    thread_local cmatrix filters;
    filters.resize(size, size);
    double trace = 0;
    for (Index n = 0; n < size; ++n) {
        cdouble* filter = &filters(0, n);
        std::fill_n(filter, n, 0);
        filter[n] = 1;
        double error = hermitian(n, n).real() + floor;
        for (Index earlier = 0; earlier < n; ++earlier) {
            cdouble shared = 0;
            for (Index k = 0; k <= earlier; ++k)
                shared += std::conj(filters(k, earlier)) * hermitian(k, n);
            for (Index k = 0; k <= earlier; ++k)
                filter[k] -= shared * filters(k, earlier);
            error -= std::norm(shared);
        }
        const double scale = 1 / std::sqrt(std::max(error, floor));
        for (Index k = 0; k <= n; ++k)
            trace += std::norm(filter[k] *= scale);
    }
    return 1 / trace;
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

cmatrix sampled_covariance(planes samples)
{
    constexpr size_t tiles = 32;
    if (samples.count <= tiles * tile_samples)
        return covariance(samples);
    cmatrix sum = cmatrix::Zero(samples.channels, samples.channels);
    for (size_t n = 0; n < tiles; ++n)
        sum += covariance(
            samples.during(n * (samples.count - tile_samples) / (tiles - 1), tile_samples));
    return sum / double(tiles);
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
