// The passband, as a block and on NumPy arrays.
#include "kernel/passband/passband.h"
#include "arrays.h"

#include <gnuradio/nullsteer/passband.h>

#include <deque>

namespace gr::nullsteer::bindings {
namespace {

// The passbands' channels lie side by side. Each takes the same piece of the input in turn, which
// is then still in the cache.
py::tuple select_passbands(const samples& in, double sample_rate_hz, double width_hz,
                           const std::vector<double>& offsets_hz, long long told_decimation)
{
    constexpr size_t piece = 2048;
    kernel::require(in.ndim() == 2, "the samples must be (time, channel), but their shape is ",
                    py::str(in.attr("shape")));
    const size_t count = in.shape(0), channels = in.shape(1), width = channels * offsets_hz.size();
    std::deque<kernel::passband> selectors;
    size_t decimation = 1;
    for (const double offset_hz : offsets_hz) {
        const auto band =
            kernel::make_band(sample_rate_hz, width_hz, offset_hz, told_decimation, 0);
        selectors.emplace_back(channels, band);
        decimation = band.decimation;
    }
    samples out({(count + decimation - 1) / decimation, width});
    const auto from = kernel::streams<const cfloat>::interleaved(in.data(), channels);
    cfloat* const first = out.mutable_data();
    {
        const py::gil_scoped_release released;
        for (size_t start = 0; start <= count; start += piece)
            for (size_t n = 0; n < selectors.size(); ++n) {
                auto to = kernel::streams<cfloat>::interleaved(first + n * channels, channels);
                to.stride = width;
                kernel::run_until(selectors[n], from, to, std::min(start + piece, count),
                                  start + piece > count);
            }
    }
    return py::make_tuple(out, decimation, selectors.at(0).warnings());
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
    module.def("select_passbands", &select_passbands);
}

} // namespace gr::nullsteer::bindings
