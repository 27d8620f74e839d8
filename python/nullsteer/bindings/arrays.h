// Runs a kernel on a NumPy array of (time, channel).
#pragma once

#include "bindings.h"
#include "kernel/base/require.h"
#include "kernel/base/windowing.h"

namespace gr::nullsteer::bindings {

using kernel::cfloat;
using samples = py::array_t<cfloat, py::array::c_style | py::array::forcecast>;
using samples_in_any_order = py::array_t<cfloat, py::array::forcecast>;

// The transpose of a (channel, time) array is read where it lies, as a flowgraph's ports are.
inline samples run(kernel::streaming& mathematics, const samples_in_any_order& in,
                   size_t decimation = 1)
{
    kernel::require(in.ndim() == 2 && size_t(in.shape(1)) == mathematics.inputs(),
                    "the samples must be (time, channel) with ", mathematics.inputs(),
                    " channels, but their shape is ", py::str(in.attr("shape")));
    const size_t count = in.shape(0);
    samples out({(count + decimation - 1) / decimation, mathematics.outputs()});
    const bool is_transposed = in.flags() & py::array::f_style;
    const samples interleaved = is_transposed ? samples() : samples(in);
    kernel::streams<const cfloat> from;
    if (is_transposed)
        for (size_t n = 0; n < mathematics.inputs(); ++n)
            from.channel[n] = in.data() + n * count;
    else
        from = from.interleaved(interleaved.data(), mathematics.inputs());
    const auto to = kernel::streams<cfloat>::interleaved(out.mutable_data(), mathematics.outputs());
    {
        const py::gil_scoped_release released;
        kernel::run_whole(mathematics, from, to, count);
    }
    return out;
}

} // namespace gr::nullsteer::bindings
