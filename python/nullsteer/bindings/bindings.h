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

template <class Class>
Class& def_freezing(Class& bound)
{
    using Block = typename Class::type;
    return bound
        .def(
            "set_frozen", [](Block& block, bool is_frozen) { block.set_frozen(is_frozen); },
            "frozen"_a, without_gil())
        .def(
            "frozen", [](const Block& block) { return block.frozen(); }, without_gil());
}

template <class Block>
std::shared_ptr<Block> frozen_if(bool is_frozen, std::shared_ptr<Block> block)
{
    block->set_frozen(is_frozen);
    return block;
}

template <class Class>
Class& def_choosing(Class& bound)
{
    using Block = typename Class::type;
    return bound
        .def(
            "set_source", [](Block& block, int number) { block.set_source(number); }, "source"_a,
            without_gil())
        .def(
            "source", [](const Block& block) { return block.source(); }, without_gil());
}

template <class Block>
std::shared_ptr<Block> starting_with(bool is_frozen, int source, std::shared_ptr<Block> block)
{
    block->set_source(source);
    return frozen_if(is_frozen, block);
}

// A constructor with two more arguments: whether the block starts frozen, and the source to keep.
template <class Block, class... Arguments>
auto with_start(std::shared_ptr<Block> (*make)(Arguments...))
{
    return py::init([make](Arguments... arguments, bool is_frozen, int source) {
        return starting_with(is_frozen, source, make(arguments...));
    });
}

// The constructor, the setters and the getters of a block that selects a passband.
template <class Class, class Constructor, class... More>
Class& def_tuning(Class& bound, Constructor constructor, More... more)
{
    using Block = typename Class::type;
    return bound
        .def(std::move(constructor), "channels"_a, "sample_rate_hz"_a, "width_hz"_a,
             "offset_hz"_a = 0.0, "decimation"_a = 0, "frequency_hz"_a = 0.0,
             "hold_frequency"_a = false, "interleaved"_a = false, more...)
        .def(
            "set_offset", [](Block& block, double hz) { block.set_offset(hz); }, "offset_hz"_a,
            without_gil())
        .def(
            "set_width", [](Block& block, double hz) { block.set_width(hz); }, "width_hz"_a,
            without_gil())
        .def(
            "set_frequency", [](Block& block, double hz) { block.set_frequency(hz); },
            "frequency_hz"_a, without_gil())
        .def(
            "offset", [](const Block& block) { return block.offset(); }, without_gil())
        .def(
            "width", [](const Block& block) { return block.width(); }, without_gil())
        .def(
            "decimation", [](const Block& block) { return block.decimation(); }, without_gil());
}

void bind_options(py::module_& module);
void bind_blocks(py::module_& module);
void bind_cues(py::module_& module);
void bind_kernels(py::module_& module);
void bind_passband(py::module_& module);
void bind_sound(py::module_& module);
void bind_stages(py::module_& module);
void bind_trunk(py::module_& module);

} // namespace gr::nullsteer::bindings
