// The passband, as a block and on NumPy arrays.
#include "kernel/passband/passband.h"
#include "arrays.h"

#include <gnuradio/nullsteer/passband.h>

namespace gr::nullsteer::bindings {
namespace {

// With the decimation, and each warning's code and sentence.
py::tuple select_passband(const samples_in_any_order& in, double sample_rate_hz, double width_hz,
                          double offset_hz, long long decimation)
{
    const auto band = kernel::make_band(sample_rate_hz, width_hz, offset_hz, decimation, 0);
    kernel::passband selector(in.ndim() == 2 ? in.shape(1) : 1, band);
    const samples out = run(selector, in, band.decimation);
    py::list warnings;
    for (const auto& [code, sentence] : selector.take_warnings())
        warnings.append(py::make_tuple(code, sentence));
    return py::make_tuple(out, band.decimation, warnings);
}

} // namespace

void bind_passband(py::module_& module)
{
    py::class_<passband, gr::block, gr::basic_block, std::shared_ptr<passband>> bound(
        module, "passband", "N channels in, one band of each out, at 0 Hz and decimated.");
    def_tuning(bound, py::init(&passband::make)).def("latency", &passband::latency, without_gil());
    module.def("select_passband", &select_passband);
}

} // namespace gr::nullsteer::bindings
