// Samples as ports and NumPy hold them, and their way into and out of a frame.
#pragma once

#include "frame.h"

namespace gr::nullsteer::kernel {

// Complex samples outside a frame: a buffer for each channel, or one interleaved buffer.
template <class Sample>
struct streams {
    std::array<Sample*, max_channels> channel{};
    size_t stride = 1;

    static streams interleaved(Sample* first, size_t channels)
    {
        streams result;
        result.stride = channels;
        for (size_t n = 0; n < channels; ++n)
            result.channel[n] = first + n;
        return result;
    }
};

// `start` counts snapshots in the streams. Storing turns what is not finite into zero.
void load(const streams<const cfloat>& from, size_t start, planes to);
void store(planes from, const streams<cfloat>& to, size_t start);

} // namespace gr::nullsteer::kernel
