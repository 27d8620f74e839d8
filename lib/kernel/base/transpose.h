#pragma once

#include <cstddef>

namespace gr::nullsteer::kernel {

// to[column·to_pitch + row] = from[row·from_pitch + column]
void transpose(const float* from, std::size_t from_pitch, std::size_t rows, std::size_t columns,
               float* to, std::size_t to_pitch);

} // namespace gr::nullsteer::kernel
