// The demodulator and the resampler.
#include "arrays.h"
#include "blocks/demodulator_block.h"

namespace gr::nullsteer::bindings {
namespace {

using reals = py::array_t<float, py::array::c_style | py::array::forcecast>;

reals as_reals(const std::vector<float>& values) { return reals(values.size(), values.data()); }

reals demodulate(kernel::demodulator& kernel, const samples& in, const std::optional<reals>& noise)
{
    kernel::require(!noise || noise->size() == in.size(), "each sample needs one level of noise");
    {
        const py::gil_scoped_release released;
        kernel.push(in.data(), noise ? noise->data() : nullptr, in.size());
    }
    return as_reals(kernel.take());
}

kernel::sound_settings settings_for(const std::string& name, double sample_rate_hz, double width_hz,
                                    double highest_hz, double shift_hz, double deemphasis_s,
                                    bool is_flat, std::optional<double> fixed_gain)
{
    using kernel::detector;
    const std::map<std::string, detector> detectors{{"none", detector::none},
                                                    {"frequency", detector::frequency},
                                                    {"envelope", detector::envelope},
                                                    {"product", detector::product}};
    return {detectors.at(name), sample_rate_hz, width_hz, highest_hz,
            shift_hz,           deemphasis_s,   is_flat,  fixed_gain};
}

} // namespace

void bind_sound(py::module_& module)
{
    using kernel::demodulator, kernel::resampler, kernel::sound_settings;
    py::class_<sound_settings>(module, "sound_settings")
        .def(py::init(&settings_for), "detector"_a, "sample_rate_hz"_a, "width_hz"_a,
             "highest_hz"_a = 0.0, "shift_hz"_a = 0.0, "deemphasis_s"_a = 0.0, "is_flat"_a = false,
             "fixed_gain"_a = py::none());
    py::class_<demodulator>(module, "demodulator")
        .def(py::init<const sound_settings&>(), "settings"_a)
        .def("set_squelch", &demodulator::set_squelch, "sinr"_a)
        .def("is_open", &demodulator::is_open)
        .def("push", &demodulate, "samples"_a, "noise"_a)
        .def("finish", [](demodulator& kernel) {
            kernel.finish();
            return as_reals(kernel.take());
        });
    py::class_<demodulator_block, gr::block, gr::basic_block, std::shared_ptr<demodulator_block>>(
        module, "demodulator_block")
        .def(py::init([](const sound_settings& settings) {
                 return gnuradio::make_block_sptr<demodulator_block>(settings);
             }),
             "settings"_a);
    py::class_<resampler>(module, "resampler")
        .def(py::init<double, double, double>(), "pass_edge"_a, "stop_edge"_a, "step"_a)
        .def("set_step", &resampler::set_step, "step"_a)
        .def(
            "push",
            [](resampler& kernel, const reals& in) {
                std::vector<float> out;
                kernel.push(in.data(), in.size(), out);
                return as_reals(out);
            },
            "samples"_a);
}

} // namespace gr::nullsteer::bindings
