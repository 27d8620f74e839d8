#include "bindings.h"

#include <gnuradio/nullsteer/beamformer.h>
#include <gnuradio/nullsteer/channel_aligner.h>
#include <gnuradio/nullsteer/coupling_compensator.h>
#include <gnuradio/nullsteer/d3ls_estimator.h>
#include <gnuradio/nullsteer/weight_applier.h>

namespace gr::nullsteer::bindings {
namespace {

template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Class>
Class& def_model_setters(Class& bound)
{
    using Block = typename Class::type;
    return bound.def("set_frequency", &Block::set_frequency, "frequency_hz"_a, without_gil())
        .def(
            "set_array",
            [](Block& block, const py::object& array) {
                const array_model::sptr model = model_of(array);
                const py::gil_scoped_release released;
                block.set_array(model);
            },
            "array"_a);
}

template <class Class>
Class& def_aim_setters(Class& bound)
{
    return def_model_setters(def_freezing(bound))
        .def(
            "set_look",
            [](typename Class::type& block, double azimuth_deg, double elevation_deg) {
                block.set_look({azimuth_deg, elevation_deg});
            },
            "look_az_deg"_a, "look_el_deg"_a = 0.0, without_gil());
}

void bind_beamformer(py::module_& module)
{
    block_class<beamformer> bound(
        module, "beamformer",
        "N channels in, the wanted signal out. Further keywords are options, such as method.");
    def_aim_setters(def_choosing(bound))
        .def(py::init([](const py::object& array, double frequency_hz,
                         std::optional<double> azimuth_deg, double elevation_deg, bool interleaved,
                         bool is_frozen, int source, const py::kwargs& options) {
                 return starting_with(is_frozen, source,
                                      beamformer::make(model_of(array), frequency_hz,
                                                       look_of(azimuth_deg, elevation_deg),
                                                       with_changes(beamformer_options(), options),
                                                       interleaved));
             }),
             "array"_a, "frequency_hz"_a, "look_az_deg"_a = py::none(), "look_el_deg"_a = 0.0,
             "interleaved"_a = false, "frozen"_a = false, "source"_a = -1)
        .def("set_options",
             [](beamformer& block, const py::kwargs& changes) {
                 const py::gil_scoped_release released;
                 beamformer_options options = block.options();
                 {
                     const py::gil_scoped_acquire gil;
                     options = with_changes(options, changes);
                 }
                 block.set_options(options);
             })
        .def(
            "look",
            [](const beamformer& block) {
                const auto look = block.look();
                return look ? std::optional(std::pair(look->azimuth_deg, look->elevation_deg))
                            : std::nullopt;
            },
            without_gil())
        .def("frequency", &beamformer::frequency, without_gil())
        .def("latency", &beamformer::latency, without_gil());
}

void bind_d3ls_estimator(py::module_& module)
{
    block_class<d3ls_estimator> bound(
        module, "d3ls_estimator",
        "N channels in, a vector of weights out for each snapshot. Further keywords are options.");
    def_aim_setters(bound).def(
        py::init([](const py::object& array, double frequency_hz, double azimuth_deg,
                    double elevation_deg, bool interleaved, bool is_frozen,
                    const py::kwargs& options) {
            return frozen_if(is_frozen, d3ls_estimator::make(model_of(array), frequency_hz,
                                                             {azimuth_deg, elevation_deg},
                                                             with_changes(d3ls_options(), options),
                                                             interleaved));
        }),
        "array"_a, "frequency_hz"_a, "look_az_deg"_a, "look_el_deg"_a = 0.0,
        "interleaved"_a = false, "frozen"_a = false);
}

void bind_coupling_compensator(py::module_& module)
{
    block_class<coupling_compensator, gr::sync_block> bound(
        module, "coupling_compensator", "N measured channels in, the field at N elements out.");
    def_model_setters(bound)
        .def(py::init([](const py::object& array, double frequency_hz, double elevation_deg,
                         bool interleaved) {
                 return coupling_compensator::make(model_of(array), frequency_hz, elevation_deg,
                                                   interleaved);
             }),
             "array"_a, "frequency_hz"_a, "elevation_deg"_a = 0.0, "interleaved"_a = false)
        .def("set_elevation", &coupling_compensator::set_elevation, "elevation_deg"_a,
             without_gil());
}

void bind_channel_aligner(py::module_& module)
{
    block_class<channel_aligner> bound(
        module, "channel_aligner", "Takes out each channel's calibrated delay, gain and phase.");
    def_model_setters(bound)
        .def(py::init([](const py::object& array, double frequency_hz, double sample_rate_hz,
                         bool interleaved) {
                 return channel_aligner::make(model_of(array), frequency_hz, sample_rate_hz,
                                              interleaved);
             }),
             "array"_a, "frequency_hz"_a, "sample_rate_hz"_a, "interleaved"_a = false)
        .def("set_mismatch", &channel_aligner::set_mismatch, "delays_samples"_a, "gains"_a,
             without_gil());
}

// Of a vector, a message or a Weights.
pmt::pmt_t weights_message(const py::object& weights)
{
    return py::module_::import("gnuradio.nullsteer.kernels.weights")
        .attr("as_message")(weights)
        .cast<pmt::pmt_t>();
}

void bind_weight_applier(py::module_& module)
{
    block_class<weight_applier, gr::sync_block>(module, "weight_applier",
                                                "N channels in, y = wᴴx out.")
        .def(
            py::init([](const py::object& weights, bool streamed, bool interleaved, size_t output) {
                return weight_applier::make(weights_message(weights), streamed, interleaved,
                                            output);
            }),
            "weights"_a, "streamed"_a = false, "interleaved"_a = false, "output"_a = 0)
        .def(
            "set_weights",
            [](weight_applier& block, const py::object& weights) {
                const pmt::pmt_t message = weights_message(weights);
                const py::gil_scoped_release released;
                block.set_weights(message);
            },
            "weights"_a)
        .def("weights", &weight_applier::weights, without_gil());
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_beamformer(module);
    bind_d3ls_estimator(module);
    bind_coupling_compensator(module);
    bind_channel_aligner(module);
    bind_weight_applier(module);
}

} // namespace gr::nullsteer::bindings
