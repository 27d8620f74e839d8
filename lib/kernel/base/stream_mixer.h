#pragma once

#include "algebra.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {

// Multiplies streams by a matrix, tile by tile. A snapshot with a bad sample comes out as zeros.
class stream_mixer {
public:
    stream_mixer(size_t inputs, size_t outputs)
        : d_in(inputs, tile_samples), d_weights(inputs, tile_samples), d_out(outputs, tile_samples)
    {
    }

    void set_matrix(const cmatrix& matrix) { d_mixer = mixer(matrix); }

    // Snapshots from `first` up to `end`.
    void apply(const streams<const cfloat>& in, const streams<cfloat>& out, size_t first,
               size_t end)
    {
        if (!d_mixer.try_directly(in, out, first, end))
            by_tiles(in, out, first, end, [&](planes x, planes y, size_t) { d_mixer.apply(x, y); });
    }

    // y = wᴴx with each snapshot's own weights, in place of the matrix.
    void weigh(const streams<const cfloat>& weights, const streams<const cfloat>& in,
               const streams<cfloat>& out, size_t count)
    {
        by_tiles(in, out, 0, count, [&](planes x, planes y, size_t start) {
            const planes w = d_weights.view().during(0, x.count);
            load(weights, start, w);
            simd::weigh(w, x, y);
        });
    }

private:
    template <class Combine>
    void by_tiles(const streams<const cfloat>& in, const streams<cfloat>& out, size_t first,
                  size_t end, Combine combine)
    {
        in_pieces(end - first, tile_samples, [&](size_t start, size_t length) {
            const planes x = d_in.view().during(0, length), y = d_out.view().during(0, length);
            load(in, first + start, x);
            combine(x, y, first + start);
            store(y, out, first + start);
        });
    }

    mixer d_mixer;
    frame d_in, d_weights, d_out;
};

} // namespace gr::nullsteer::kernel
