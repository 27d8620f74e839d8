// Many passbands of one input, for the receiver.
#include "kernel/pipeline/trunk.h"
#include "arrays.h"
#include "plan.h"

namespace gr::nullsteer::bindings {
namespace {

samples as_columns(std::vector<cfloat> values, size_t columns)
{
    auto* const kept = new std::vector(std::move(values));
    const py::capsule owner(kept,
                            [](void* each) { delete static_cast<std::vector<cfloat>*>(each); });
    return samples({kept->size() / columns, columns}, kept->data(), owner);
}

void push_snapshots(kernel::trunk& trunk, const samples& in)
{
    kernel::require(in.ndim() == 2 && size_t(in.shape(1)) == trunk.channels(),
                    "the samples must be (time, channel) with ", trunk.channels(), " channels");
    const auto from = kernel::streams<const cfloat>::interleaved(in.data(), trunk.channels());
    const size_t count = in.shape(0);
    const py::gil_scoped_release released;
    trunk.push(from, count);
}

// The outputs, the meter's rows and the reports.
py::tuple take_all(kernel::trunk_branch& from, double frequency_hz)
{
    return py::make_tuple(as_columns(from.take_output(), from.outputs()),
                          as_columns(from.take_meter_rows(), 1 + from.outputs()),
                          take_reports(from, frequency_hz));
}

std::shared_ptr<kernel::trunk_branch> add_branch(kernel::trunk& trunk, const plan& made,
                                                 bool uses_bank)
{
    const auto added = trunk.add(made.settings, uses_bank);
    made.start(*added);
    return added;
}

void resume_at(kernel::trunk_branch& branch, double offset_hz, uint64_t lost)
{
    if (std::optional<kernel::band> band = branch.passband_in_use()) {
        band->offset_hz = offset_hz;
        branch.resume(*band, lost);
    }
}

} // namespace

void bind_trunk(py::module_& module)
{
    using kernel::trunk, kernel::trunk_branch;
    py::class_<trunk_branch, std::shared_ptr<trunk_branch>>(module, "branch")
        .def("outputs", &trunk_branch::outputs)
        .def("taken", &trunk_branch::taken)
        .def("has_output", &trunk_branch::has_output)
        .def("take", &take_all, "frequency_hz"_a)
        .def("resume", &resume_at, "offset_hz"_a, "lost"_a, without_gil())
        .def("retune", &trunk_branch::retune, "frequency_hz"_a, without_gil())
        .def("set_frozen", &trunk_branch::set_frozen, "is_frozen"_a)
        .def("keep_source", &trunk_branch::keep_source, "source"_a);
    py::class_<trunk>(module, "trunk")
        .def(py::init<size_t, double>(), "channels"_a, "sample_rate_hz"_a)
        .def("add", &add_branch, "plan"_a, "uses_bank"_a, without_gil(), py::keep_alive<0, 1>())
        .def("remove", &trunk::remove, "branch"_a, without_gil())
        .def("push", &push_snapshots, "samples"_a)
        .def("finish", &trunk::finish, without_gil());
}

} // namespace gr::nullsteer::bindings
