#include "transpose.h"

#include <Eigen/Core>

namespace gr::nullsteer::kernel {

void transpose(const float* from, size_t from_pitch, size_t rows, size_t columns, float* to,
               size_t to_pitch)
{
    using stride = Eigen::OuterStride<>;
    // Eigen turns a square of four by four with vector shuffles.
    const size_t whole_rows = rows - rows % 4, whole_columns = columns - columns % 4;
    for (size_t row = 0; row < whole_rows; row += 4)
        for (size_t column = 0; column < whole_columns; column += 4) {
            Eigen::Matrix4f square = Eigen::Map<const Eigen::Matrix4f, 0, stride>(
                from + row * from_pitch + column, stride(from_pitch));
            square.transposeInPlace();
            Eigen::Map<Eigen::Matrix4f, 0, stride>(to + column * to_pitch + row, stride(to_pitch)) =
                square;
        }
    for (size_t row = whole_columns < columns ? 0 : whole_rows; row < rows; ++row)
        for (size_t column = row < whole_rows ? whole_columns : 0; column < columns; ++column)
            to[column * to_pitch + row] = from[row * from_pitch + column];
}

} // namespace gr::nullsteer::kernel
