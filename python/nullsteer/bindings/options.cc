#include "bindings.h"
#include "kernel/base/require.h"

// A direction is an azimuth, or a pair of azimuth and elevation.
template <>
struct pybind11::detail::type_caster<gr::nullsteer::direction> {
    PYBIND11_TYPE_CASTER(gr::nullsteer::direction, const_name("direction"));

    bool load(handle source, bool convert)
    {
        if (make_caster<std::array<double, 2>> pair; pair.load(source, convert)) {
            const auto& angles = cast_op<std::array<double, 2>&>(pair);
            value = {angles[0], angles[1]};
            return true;
        }
        make_caster<double> azimuth;
        const bool is_number = azimuth.load(source, convert);
        value = {is_number ? cast_op<double>(azimuth) : 0};
        return is_number;
    }

    static handle cast(gr::nullsteer::direction from, return_value_policy, handle)
    {
        return pybind11::make_tuple(from.azimuth_deg, from.elevation_deg).release();
    }
};

namespace gr::nullsteer::bindings {
namespace {

template <class Options>
Options changed(Options options, const py::kwargs& changes)
{
    const py::object fields = py::cast(&options, py::return_value_policy::reference);
    for (const auto& [name, value] : changes) {
        if (!py::hasattr(fields, name)) {
            const py::module_ errors = py::module_::import("gnuradio.nullsteer.errors");
            PyErr_SetString(errors.attr("ArgumentError").ptr(),
                            kernel::text("there is no option named '", name, "'").c_str());
            throw py::error_already_set();
        }
        try {
            py::setattr(fields, name, value);
        } catch (const py::error_already_set&) {
            throw input_error(kernel::text(name, " cannot be ", py::repr(value)));
        }
    }
    return options;
}

} // namespace

beamformer_options with_changes(beamformer_options options, const py::kwargs& changes)
{
    return changed(std::move(options), changes);
}

d3ls_options with_changes(d3ls_options options, const py::kwargs& changes)
{
    return changed(std::move(options), changes);
}

void bind_options(py::module_& module)
{
    py::class_<d3ls_options>(module, "d3ls_options")
        .def(py::init())
        .def_readwrite("block", &d3ls_options::block)
        .def_readwrite("form", &d3ls_options::form)
        .def_readwrite("taps", &d3ls_options::taps)
        .def_readwrite("constraint_offsets_deg", &d3ls_options::constraint_offsets_deg);

    py::class_<beamformer_options, d3ls_options>(module, "beamformer_options")
        .def(py::init())
        .def_readwrite("method", &beamformer_options::method)
        .def_readwrite("sample_rate_hz", &beamformer_options::sample_rate_hz)
        .def_readwrite("look_tolerance_deg", &beamformer_options::look_tolerance_deg)
        .def_readwrite("bands", &beamformer_options::bands)
        .def_readwrite("nulls", &beamformer_options::nulls)
        .def_readwrite("more_looks", &beamformer_options::more_looks)
        .def_readwrite("report_interval", &beamformer_options::report_interval);
}

} // namespace gr::nullsteer::bindings
