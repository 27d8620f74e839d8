#pragma once

#include "kernel/simd/decimation.h"

namespace gr::nullsteer::kernel {

// The samples that wait in front of a filter, side by side in memory.
class sample_queue {
public:
    // It begins with `zeros` samples of silence.
    sample_queue(size_t channels, size_t zeros) : d_frame(channels, 0) { pad(zeros); }

    size_t size() const { return d_size; }
    planes view() const { return d_frame.view().during(0, d_size); }

    // Room for `count` more samples, which the caller fills.
    planes extend(size_t count)
    {
        if (const size_t needed = d_size + count + simd::decimation_slack;
            needed > d_frame.view().count) {
            frame larger(view().channels, needed + needed / 4);
            copy(view(), larger.view());
            d_frame = std::move(larger);
        }
        d_size += count;
        return view().during(d_size - count, count);
    }
    void pad(size_t zeros) { clear(extend(zeros)); }
    void drop(size_t count)
    {
        if (count > 0)
            copy(view().during(count, d_size - count), view());
        d_size -= count;
    }

private:
    frame d_frame;
    size_t d_size = 0;
};

} // namespace gr::nullsteer::kernel
