// Products of complex matrices, all through one function. Eigen would compile its kernels again for
// each pair of expression types, which is slow to build, and they are made for large matrices.
// The operator here is the better match, so `a * b` finds it. It gives a temporary matrix, so an
// expression of a product must not be kept in an `auto`.
#pragma once

#include "frame.h"

#include <Eigen/Core>

namespace gr::nullsteer::kernel {

// A matrix as it lies in memory.
struct factor_view {
    const cdouble* data;
    Eigen::Index rows, columns, down, along;
    bool is_conjugated;
};

// The result is stored column after column.
void multiply(const factor_view& left, const factor_view& right, cdouble* result);

// Calls use(view). An expression that is in no memory is worked out first.
template <class Matrix, class Use>
void with_view(const Matrix& matrix, bool is_conjugated, Use use)
{
    if constexpr (bool(Matrix::Flags & Eigen::DirectAccessBit))
        use({matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(), matrix.colStride(),
             is_conjugated});
    else
        with_view(matrix.eval(), is_conjugated, use);
}

template <class Inner, class Use>
void with_view(
    const Eigen::CwiseUnaryOp<Eigen::internal::scalar_conjugate_op<cdouble>, Inner>& matrix,
    bool is_conjugated, Use use)
{
    with_view(matrix.nestedExpression(), !is_conjugated, use);
}

// For an inner loop that has room for the result, which must be apart from both factors.
template <class Left, class Right>
void multiply_into(cdouble* result, const Left& left, const Right& right)
{
    eigen_assert(left.cols() == right.rows());
    with_view(left, false, [&](const factor_view& a) {
        with_view(right, false, [&](const factor_view& b) { multiply(a, b, result); });
    });
}

template <class Matrix>
using if_complex_matrix = std::enable_if_t<std::is_base_of_v<Eigen::MatrixBase<Matrix>, Matrix> &&
                                           std::is_same_v<typename Matrix::Scalar, cdouble>>;

template <class Left, class Right, class = if_complex_matrix<Left>,
          class = if_complex_matrix<Right>>
auto operator*(const Left& left, const Right& right)
{
    Eigen::Matrix<cdouble, Left::RowsAtCompileTime, Right::ColsAtCompileTime> result;
    result.resize(left.rows(), right.cols());
    multiply_into(result.data(), left, right);
    return result;
}

} // namespace gr::nullsteer::kernel
