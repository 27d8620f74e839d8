#include "streams.h"

#include "kernel/simd/simd.h"
#include "parallel.h"
#include "transpose.h"

namespace gr::nullsteer::kernel {

void load(const streams<const cfloat>& from, size_t start, planes to)
{
    in_parallel(to.count, task_samples, [&](size_t first, size_t count) {
        const planes part = to.during(first, count);
        for (size_t n = 0; from.stride == 1 && n < to.channels; ++n)
            simd::split(from.channel[n] + start + first, count, part.re(n), part.im(n));
        if (from.stride == 1)
            return;
        const size_t width = 2 * from.stride, piece = 32, ahead = 6 * piece;
        const float* const parts =
            reinterpret_cast<const float*>(from.channel[0]) + (start + first) * width;
        in_pieces(count, piece, [&](size_t time, size_t length) {
            for (size_t k = 0; k < piece * width; k += cache_line / sizeof(float))
                __builtin_prefetch(parts + (time + ahead) * width + k);
            transpose(parts + time * width, width, length, 2 * to.channels, part.data + time,
                      part.pitch);
        });
    });
}

void store(planes from, const streams<cfloat>& to, size_t start)
{
    const size_t piece = to.stride == 1 ? from.count : tile_samples;
    in_pieces(from.count, piece, [&](size_t time, size_t length) {
        for (size_t n = 0; n < from.channels; ++n)
            simd::join(from.re(n) + time, from.im(n) + time, length,
                       to.channel[n] + (start + time) * to.stride, to.stride);
    });
}

} // namespace gr::nullsteer::kernel
