// Runs a kernel on a NumPy array of (time, channel).
#pragma once

#include "bindings.h"
#include "kernel/base/require.h"
#include "kernel/base/windowing.h"

namespace gr::nullsteer::bindings {

using kernel::cfloat;
using samples = py::array_t<cfloat, py::array::c_style | py::array::forcecast>;

inline samples run(kernel::streaming& mathematics, const samples& in, size_t decimation = 1)
{
    kernel::require(in.ndim() == 2 && size_t(in.shape(1)) == mathematics.inputs(),
                    "the samples must be (time, channel) with ", mathematics.inputs(),
                    " channels, but their shape is ", py::str(in.attr("shape")));
    const size_t count = in.shape(0);
    samples out({(count + decimation - 1) / decimation, mathematics.outputs()});
    const auto from = kernel::streams<const cfloat>::interleaved(in.data(), mathematics.inputs());
    const auto to = kernel::streams<cfloat>::interleaved(out.mutable_data(), mathematics.outputs());
    {
        const py::gil_scoped_release released;
        kernel::run_whole(mathematics, from, to, count);
    }
    return out;
}

} // namespace gr::nullsteer::bindings
