#pragma once

#include <gnuradio/nullsteer/options.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>

namespace gr::nullsteer::bindings {

namespace py = pybind11;
using namespace py::literals;

// A block's thread may hold its lock while it waits for Python to model the array, so no call
// that takes that lock may keep the interpreter.
using without_gil = py::call_guard<py::gil_scoped_release>;

// Wraps a gnuradio.nullsteer.Array.
array_model::sptr model_of(const py::object& array);

inline std::optional<direction> look_of(std::optional<double> azimuth_deg, double elevation_deg)
{
    return azimuth_deg ? std::optional(direction{*azimuth_deg, elevation_deg}) : std::nullopt;
}

// Sets the fields that keyword arguments name.
beamformer_options with_changes(beamformer_options options, const py::kwargs& changes);
d3ls_options with_changes(d3ls_options options, const py::kwargs& changes);

void bind_options(py::module_& module);
void bind_blocks(py::module_& module);
void bind_cues(py::module_& module);
void bind_kernels(py::module_& module);
void bind_passband(py::module_& module);
void bind_stages(py::module_& module);

} // namespace gr::nullsteer::bindings
