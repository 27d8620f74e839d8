#include "frame.h"

#include "simd/simd.h"

#include <cstdint>
#include <cstring>

namespace gr::nullsteer::kernel {

constexpr size_t cache_line = 64; // bytes, as in the widest vector

void clear(planes samples)
{
    for (size_t row = 0; row < 2 * samples.channels; ++row)
        std::memset(samples.data + row * samples.pitch, 0, samples.count * sizeof(float));
}

void copy(planes from, planes to)
{
    for (size_t row = 0; row < 2 * from.channels; ++row)
        std::memmove(to.data + row * to.pitch, from.data + row * from.pitch,
                     from.count * sizeof(float));
}

planes frame::reshape(size_t channels, size_t count)
{
    constexpr size_t line = cache_line / sizeof(float);
    // An odd number of lines keeps the rows out of each other's cache sets.
    const size_t pitch = line * (((count + line - 1) / line + 1) | 1);
    const size_t needed = 2 * channels * pitch + line;
    if (d_storage.size() < needed)
        d_storage.assign(needed, 0.0f);
    const size_t skew = reinterpret_cast<std::uintptr_t>(d_storage.data()) / sizeof(float) % line;
    d_view = {d_storage.data() + (line - skew) % line, pitch, channels, count};
    return d_view;
}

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
