// The passband, as a block and on NumPy arrays.
#include "kernel/passband/passband.h"
#include "arrays.h"

#include <gnuradio/nullsteer/passband.h>

namespace gr::nullsteer::bindings {
namespace {

py::tuple select_passband(const samples& in, double sample_rate_hz, double width_hz,
                          double offset_hz, long long decimation)
{
    kernel::require(in.ndim() == 2, "the samples must be (time, channel), but their shape is ",
                    py::str(in.attr("shape")));
    const size_t count = in.shape(0), channels = in.shape(1);
    const kernel::band band = kernel::make_band(sample_rate_hz, width_hz, offset_hz, decimation, 0);
    kernel::passband selector(channels, band);
    samples out({(count + band.decimation - 1) / band.decimation, channels});
    const auto from = kernel::streams<const cfloat>::interleaved(in.data(), channels);
    const auto to = kernel::streams<cfloat>::interleaved(out.mutable_data(), channels);
    {
        const py::gil_scoped_release released;
        kernel::run_whole(selector, from, to, count);
    }
    return py::make_tuple(out, band.decimation, selector.warnings());
}

} // namespace

void bind_passband(py::module_& module)
{
    py::class_<passband, gr::block, gr::basic_block, std::shared_ptr<passband>>(
        module, "passband", "N channels in, one band of each out, at 0 Hz and decimated.")
        .def(py::init(&passband::make), "channels"_a, "sample_rate_hz"_a, "width_hz"_a,
             "offset_hz"_a = 0.0, "decimation"_a = 0, "frequency_hz"_a = 0.0,
             "hold_frequency"_a = false, "interleaved"_a = false)
        .def("set_offset", &passband::set_offset, "offset_hz"_a, without_gil())
        .def("set_width", &passband::set_width, "width_hz"_a, without_gil())
        .def("set_frequency", &passband::set_frequency, "frequency_hz"_a, without_gil())
        .def("offset", &passband::offset, without_gil())
        .def("width", &passband::width, without_gil())
        .def("decimation", &passband::decimation, without_gil())
        .def("latency", &passband::latency, without_gil());
    module.def("select_passband", &select_passband);
}

} // namespace gr::nullsteer::bindings
