#include "frame.h"

#include <cstdint>
#include <cstring>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gr::nullsteer::kernel {
namespace {

// A transform's rows lie in more small pages than the processor can keep the addresses of.
void prefer_huge_pages([[maybe_unused]] float* room, [[maybe_unused]] size_t count)
{
#ifdef MADV_HUGEPAGE
    constexpr std::uintptr_t page = 2 << 20;
    const auto first = (reinterpret_cast<std::uintptr_t>(room) + page - 1) / page * page,
               end = reinterpret_cast<std::uintptr_t>(room + count) / page * page;
    if (first < end)
        madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

} // namespace

// Real reads, row after row, are what a processor's own prefetcher follows best.
void prefetch(planes samples)
{
    constexpr size_t most_in_cache = 65536;
    if (samples.count <= tile_samples || samples.count * samples.channels > most_in_cache)
        return;
    for (size_t row = 0; row < 2 * samples.channels; ++row) {
        const volatile float* const from = samples.data + row * samples.pitch;
        for (size_t time = 0; time < samples.count; time += cache_line / sizeof(float))
            static_cast<void>(float(from[time]));
    }
}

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
    if (d_storage.size() < needed) {
        d_storage.clear();
        d_storage.reserve(needed);
        prefer_huge_pages(d_storage.data(), needed);
        d_storage.resize(needed);
    }
    const size_t skew = reinterpret_cast<std::uintptr_t>(d_storage.data()) / sizeof(float) % line;
    d_view = {d_storage.data() + (line - skew) % line, pitch, channels, count};
    return d_view;
}

} // namespace gr::nullsteer::kernel
