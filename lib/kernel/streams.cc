#include "streams.h"

#include "simd/simd.h"

namespace gr::nullsteer::kernel {

void load(const streams<const cfloat>& from, size_t start, planes to)
{
    const size_t piece = from.stride == 1 ? to.count : tile_samples;
    in_pieces(to.count, piece, [&](size_t time, size_t length) {
        const size_t coming = from.stride == 1 ? 0 : std::min(length, to.count - time - length);
        for (size_t n = 0; n < to.channels; ++n) {
            // Each channel fetches its share of the next tile, or the first would wait for it all.
            for (size_t k = 0; k < coming; k += cache_line / sizeof(cfloat))
                __builtin_prefetch(from.channel[0] + (start + time + length) * from.stride +
                                   n * coming + k);
            simd::split(from.channel[n] + (start + time) * from.stride, from.stride, length,
                        to.re(n) + time, to.im(n) + time);
        }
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
