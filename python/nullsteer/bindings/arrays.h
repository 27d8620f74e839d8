// Runs a windowed kernel on a NumPy array of (time, channel).
#pragma once

#include "bindings.h"
#include "kernel/base/require.h"
#include "kernel/beamformer.h"

#include <pmt/pmt.h>

namespace gr::nullsteer::bindings {

using kernel::cfloat;
using samples = py::array_t<cfloat, py::array::c_style | py::array::forcecast>;

// A status message, and its weights band after band.
using report = std::pair<pmt::pmt_t, std::vector<kernel::cdouble>>;

inline report report_of(const kernel::status& status, pmt::pmt_t message)
{
    const kernel::cmatrix weights =
        status.band_weights.size() ? status.band_weights : kernel::cmatrix(status.weights);
    return {std::move(message), {weights.data(), weights.data() + weights.size()}};
}

template <class Callback>
samples run(kernel::windowed& mathematics, const samples& in, Callback after_window)
{
    kernel::require(in.ndim() == 2 && size_t(in.shape(1)) == mathematics.inputs(),
                    "the samples must be (time, channel) with ", mathematics.inputs(),
                    " channels, but their shape is ", py::str(in.attr("shape")));
    const size_t count = in.shape(0);
    samples out({count, mathematics.outputs()});
    const auto from = kernel::streams<const cfloat>::interleaved(in.data(), mathematics.inputs());
    const auto to = kernel::streams<cfloat>::interleaved(out.mutable_data(), mathematics.outputs());
    {
        const py::gil_scoped_release released;
        kernel::run_whole(mathematics, from, to, count, after_window);
    }
    return out;
}

} // namespace gr::nullsteer::bindings
