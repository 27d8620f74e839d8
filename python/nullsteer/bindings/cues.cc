// The cues that need no array, as blocks and on NumPy arrays.
#include "arrays.h"
#include "blocks/messages.h"
#include "kernel/cues/bursts.h"
#include "kernel/cues/frequency.h"
#include "kernel/cues/sense.h"
#include "kernel/cues/separator.h"

#include <gnuradio/nullsteer/cues.h>

namespace gr::nullsteer::bindings {
namespace {

template <class Block>
auto block_class(py::module_& module, const char* name, const char* description)
{
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module, name,
                                                                                 description)
        .def("latency", [](const Block& block) { return block.latency(); });
}

template <class Kernel, class... Settings>
py::tuple combine(const samples& in, long long channels, Settings... settings)
{
    Kernel engine(channels, settings...);
    std::vector<report> reports;
    const samples out = run(engine, in, [&] {
        const kernel::status status = *engine.take_status();
        reports.push_back(report_of(status, messages::status(status, 0.0)));
    });
    return py::make_tuple(out, reports);
}

} // namespace

void bind_cues(py::module_& module)
{
    block_class<contrast_combiner>(module, "contrast_combiner",
                                   "A passband's channels and its sides' in, its signal out.")
        .def(py::init(&contrast_combiner::make), "channels"_a, "sides"_a, "sample_rate_hz"_a = 0.0);
    block_class<burst_combiner>(module, "burst_combiner", "N channels in, the bursts out.")
        .def(py::init(&burst_combiner::make), "channels"_a, "sample_rate_hz"_a = 0.0,
             "interleaved"_a = false);
    block_class<sense_canceller>(module, "sense_canceller",
                                 "N channels in, what the sense antennas do not hear out.")
        .def(py::init(&sense_canceller::make), "channels"_a, "sense"_a, "sample_rate_hz"_a = 0.0,
             "interleaved"_a = false);
    block_class<separator>(module, "separator", "N channels in, one stream for each source out.")
        .def(py::init(&separator::make), "channels"_a, "sources"_a = 0, "sample_rate_hz"_a = 0.0,
             "interleaved"_a = false);

    module.def("combine_passband", &combine<kernel::frequency_cue, double, size_t>);
    module.def("combine_bursts", &combine<kernel::burst_cue, double>);
    module.def("cancel_sensed", &combine<kernel::sense_cue, std::vector<long long>, double>);
    module.def("separate", &combine<kernel::separator, long long, double>);
}

} // namespace gr::nullsteer::bindings
