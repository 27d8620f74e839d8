#include "transpose.h"

#include <Eigen/Core>

namespace gr::nullsteer::kernel {

void transpose(const float* from, size_t from_pitch, size_t rows, size_t columns, float* to,
               size_t to_pitch)
{
    using stride = Eigen::OuterStride<>;
    if (rows < 4 || columns < 4) {
        for (size_t row = 0; row < rows; ++row)
            for (size_t column = 0; column < columns; ++column)
                to[column * to_pitch + row] = from[row * from_pitch + column];
        return;
    }
    // Eigen turns a square of four by four with vector shuffles. The last squares may overlap.
    for (size_t across = 0; across < columns; across += 4)
        for (size_t down = 0, column = std::min(across, columns - 4); down < rows; down += 4) {
            const size_t row = std::min(down, rows - 4);
            Eigen::Matrix4f square = Eigen::Map<const Eigen::Matrix4f, 0, stride>(
                from + row * from_pitch + column, stride(from_pitch));
            square.transposeInPlace();
#pragma GCC unroll 4
            for (size_t n = 0; n < 4; ++n)
                Eigen::Vector4f::Map(to + (column + n) * to_pitch + row) = square.col(n);
        }
}

} // namespace gr::nullsteer::kernel
