// The kernels on NumPy arrays of (time, channel), with no scheduler.
#include "arrays.h"
#include "blocks/messages.h"
#include "kernel/condition/channel_aligner.h"
#include "kernel/methods/d3ls_estimator.h"
#include "kernel/sources/modes.h"

#include <pybind11/eigen.h>

namespace gr::nullsteer::bindings {
namespace {

samples d3ls_weights(const samples_in_any_order& in, const py::object& array, double frequency_hz,
                     double azimuth_deg, double elevation_deg, const py::kwargs& options)
{
    kernel::aim aim{model_of(array), frequency_hz, direction{azimuth_deg, elevation_deg}, {}};
    static_cast<d3ls_options&>(aim.options) = with_changes(d3ls_options(), options);
    kernel::d3ls_estimator estimator(aim);
    return run(estimator, in);
}

samples align(const samples_in_any_order& in, const std::vector<double>& delays_samples,
              const std::vector<cfloat>& gains)
{
    kernel::channel_aligner aligner(gains.size());
    aligner.set_mismatch(delays_samples, gains);
    return run(aligner, in);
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

// Each with its channel, code and sentence.
py::list channel_faults(const kernel::cmatrix& covariance)
{
    py::list faults;
    for (const auto& [channel, cause, is_redundant] : kernel::channel_faults(covariance))
        faults.append(py::make_tuple(channel, cause.code, cause.sentence));
    return faults;
}

} // namespace

void bind_kernels(py::module_& module)
{
    module.def("d3ls_weights", &d3ls_weights);
    module.def("align", &align);
    module.def(
        "parse_look", [](const pmt::pmt_t& message, double azimuth_deg, double elevation_deg) {
            const direction look = messages::parse_look(message, {azimuth_deg, elevation_deg});
            return std::pair(look.azimuth_deg, look.elevation_deg);
        });
    module.def("channel_faults", &channel_faults);
    module.def("clipped_share", [](const samples& channel) {
        return kernel::clipped_share(frame_of(channel).view());
    });
    module.def("find_delays", [](const samples& in, double explained) {
        return kernel::find_delays(frame_of(in).view(), explained, kernel::delay_list(in.shape(1)));
    });
    module.def("is_gain_step", &kernel::is_gain_step);
    module.def("count_sources", [](const kernel::rvector& rising, double snapshots) {
        const kernel::Index size = rising.size();
        return kernel::modes({rising, kernel::cmatrix(0, size)}, snapshots, 0).sources;
    });
    module.def("method_names", &kernel::method_names);
    module.def("vector_targets", &kernel::simd::targets);
    module.def("force_vector_target", &kernel::simd::force_target);
}

} // namespace gr::nullsteer::bindings
