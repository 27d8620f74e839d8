// The kernels on NumPy arrays of (time, channel), with no scheduler.
#include "arrays.h"
#include "blocks/messages.h"
#include "kernel/condition/channel_aligner.h"
#include "kernel/condition/sample_offsets.h"
#include "kernel/methods/d3ls_estimator.h"

namespace gr::nullsteer::bindings {
namespace {

py::tuple beamform(const samples& in, const py::object& array, double frequency_hz,
                   std::optional<double> azimuth_deg, double elevation_deg,
                   const py::kwargs& options)
{
    kernel::beamformer engine({model_of(array), frequency_hz, look_of(azimuth_deg, elevation_deg),
                               with_changes(beamformer_options(), options)});
    std::vector<report> reports;
    const samples out = run(engine, in, [&] {
        if (const auto status = engine.take_status())
            reports.push_back(report_of(*status, messages::status(*status, engine.target())));
    });
    return py::make_tuple(out, reports);
}

samples d3ls_weights(const samples& in, const py::object& array, double frequency_hz,
                     double azimuth_deg, double elevation_deg, const py::kwargs& options)
{
    kernel::aim aim{model_of(array), frequency_hz, direction{azimuth_deg, elevation_deg}, {}};
    static_cast<d3ls_options&>(aim.options) = with_changes(d3ls_options(), options);
    kernel::d3ls_estimator estimator(aim);
    return run(estimator, in, [] {});
}

samples align(const samples& in, const std::vector<double>& delays_samples,
              const std::vector<cfloat>& gains)
{
    kernel::channel_aligner aligner(gains.size());
    aligner.set_mismatch(delays_samples, gains);
    return run(aligner, in, [] {});
}

kernel::frame frame_of(const samples& in)
{
    kernel::require(in.ndim() == 2, "the samples must be (time, channel)");
    kernel::require(size_t(in.shape(1)) <= kernel::max_channels, "there are ", in.shape(1),
                    " channels and the limit is ", kernel::max_channels);
    kernel::frame all(in.shape(1), in.shape(0));
    kernel::load(kernel::streams<const cfloat>::interleaved(in.data(), in.shape(1)), 0, all.view());
    return all;
}

std::string sample_offset_warning(const samples& in, double explained)
{
    return in.size() ? kernel::sample_offset_warning(frame_of(in).view(), explained) : "";
}

std::vector<std::pair<kernel::Index, std::string>> channel_faults(const samples& in)
{
    const kernel::frame all = frame_of(in);
    std::vector<std::pair<kernel::Index, std::string>> faults;
    for (const auto& fault : kernel::channel_faults(kernel::covariance(all.view())))
        faults.emplace_back(fault.channel, fault.warning);
    return faults;
}

} // namespace

void bind_kernels(py::module_& module)
{
    module.def("beamform", &beamform);
    module.def("d3ls_weights", &d3ls_weights);
    module.def("align", &align);
    module.def(
        "parse_look", [](const pmt::pmt_t& message, double azimuth_deg, double elevation_deg) {
            const direction look = messages::parse_look(message, {azimuth_deg, elevation_deg});
            return std::pair(look.azimuth_deg, look.elevation_deg);
        });
    module.def("channel_faults", &channel_faults);
    module.def("sample_offset_warning", &sample_offset_warning);
    module.def("method_names", &kernel::method_names);
    module.def("vector_targets", &kernel::simd::targets);
    module.def("force_vector_target", &kernel::simd::force_target);
}

} // namespace gr::nullsteer::bindings
