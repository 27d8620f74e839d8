// Samples as the vector code wants them: each channel's real and imaginary parts in separate rows.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::nullsteer::kernel {

using std::size_t;
using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

constexpr size_t min_channels = 2;
constexpr size_t max_channels = 64;
constexpr size_t cache_line = 64; // bytes, as in the widest vector
// A tile of all channels stays in the first-level cache.
constexpr size_t tile_samples = 256;
// Every covariance is loaded by this share of its trace, the rounding noise of its float samples,
// and by a constant that keeps silence solvable.
constexpr double relative_loading = 4e-15;
constexpr double least_loading = 1e-120;

// A view into a frame. Vector code may read up to one vector past the end of a row.
struct planes {
    float* data = nullptr;
    size_t pitch = 0;
    size_t channels = 0;
    size_t count = 0;

    float* re(size_t channel) const { return data + 2 * channel * pitch; }
    float* im(size_t channel) const { return re(channel) + pitch; }
    cfloat at(size_t channel, size_t time) const { return {re(channel)[time], im(channel)[time]}; }
    void set(size_t channel, size_t time, cfloat value) const
    {
        re(channel)[time] = value.real();
        im(channel)[time] = value.imag();
    }

    planes during(std::ptrdiff_t start, size_t length) const
    {
        return {data + start, pitch, channels, length};
    }
    planes rows(size_t first, size_t number) const { return {re(first), pitch, number, count}; }
};

// Samples from `start` up to `end`, counted from the beginning of a stream.
struct interval {
    uint64_t start, end;
};

// Brings samples into the cache. A loop over many rows at once would wait for each line.
void prefetch(planes samples);
void clear(planes samples);
// The two may overlap.
void copy(planes from, planes to);

class frame {
public:
    frame() = default;
    frame(size_t channels, size_t count) { reshape(channels, count); }
    frame(frame&&) = default;
    frame& operator=(frame&&) = default;

    // Allocates only to grow, and keeps no samples if the shape changes.
    planes reshape(size_t channels, size_t count);
    planes view() const { return d_view; }

private:
    std::vector<float> d_storage;
    planes d_view;
};

// The calling thread's own room for so many values, from the start of a cache line. The next call
// for the same type takes it over.
template <class Value>
Value* scratch(size_t count)
{
    thread_local std::vector<Value> room;
    constexpr size_t line = cache_line / sizeof(Value);
    if (room.size() < count + line)
        room.resize(count + line);
    return room.data() + line -
           reinterpret_cast<std::uintptr_t>(room.data()) / sizeof(Value) % line;
}

// Calls visit(start, length) for consecutive pieces of at most `piece` samples.
template <class Visit>
void in_pieces(size_t count, size_t piece, Visit visit)
{
    for (size_t start = 0; start < count; start += piece)
        visit(start, std::min(piece, count - start));
}

} // namespace gr::nullsteer::kernel
