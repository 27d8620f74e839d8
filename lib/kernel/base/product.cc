#include "product.h"

namespace gr::nullsteer::kernel {
namespace {

using both_parts = double __attribute__((vector_size(16), aligned(8), may_alias));

// Σ a·b = Σ a·Re b + j·Σ a·Im b, so the parts change places and signs only once, at the end.
template <int Rows, int Columns>
void multiply_block(const factor_view& left, const factor_view& right, Eigen::Index first_row,
                    Eigen::Index first_column, cdouble* result)
{
    both_parts by_re[Rows][Columns]{}, by_im[Rows][Columns]{};
    const cdouble *a = left.data + first_row * left.down,
                  *b = right.data + first_column * right.along;
    for (Eigen::Index k = 0; k < left.columns; ++k, a += left.along, b += right.down)
#pragma GCC unroll 2
        for (int column = 0; column < Columns; ++column)
#pragma GCC unroll 4
            for (int row = 0; row < Rows; ++row) {
                const both_parts entry = *reinterpret_cast<const both_parts*>(a + row * left.down);
                by_re[row][column] += entry * b[column * right.along].real();
                by_im[row][column] += entry * b[column * right.along].imag();
            }
    const double left_sign = left.is_conjugated ? -1 : 1, right_sign = right.is_conjugated ? -1 : 1;
    const both_parts straight{1, left_sign}, crossed{-left_sign * right_sign, right_sign};
#pragma GCC unroll 2
    for (int column = 0; column < Columns; ++column)
#pragma GCC unroll 4
        for (int row = 0; row < Rows; ++row)
            *reinterpret_cast<both_parts*>(result + (first_column + column) * left.rows +
                                           first_row + row) =
                straight * by_re[row][column] +
                crossed * both_parts{by_im[row][column][1], by_im[row][column][0]};
}

template <int Columns>
void multiply_columns(const factor_view& left, const factor_view& right, Eigen::Index first,
                      cdouble* result)
{
    constexpr int rows = Columns == 1 ? 4 : 2;
    Eigen::Index row = 0;
    for (; row + rows <= left.rows; row += rows)
        multiply_block<rows, Columns>(left, right, row, first, result);
    for (; row < left.rows; ++row)
        multiply_block<1, Columns>(left, right, row, first, result);
}

} // namespace

void multiply(const factor_view& left, const factor_view& right, cdouble* result)
{
    Eigen::Index column = 0;
    for (; column + 2 <= right.columns; column += 2)
        multiply_columns<2>(left, right, column, result);
    if (column < right.columns)
        multiply_columns<1>(left, right, column, result);
}

} // namespace gr::nullsteer::kernel
