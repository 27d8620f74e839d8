// The pipeline under any cue, as blocks and on NumPy arrays.
#include "arrays.h"
#include "plan.h"

#include <pybind11/eigen.h>

namespace gr::nullsteer::bindings {
namespace {

// What pmt.to_python makes of our messages, in a small share of its time.
py::object to_python(const pmt::pmt_t& value)
{
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    size_t count = 0;
    if (pmt::is_c32vector(value)) {
        const gr_complex* const first = pmt::c32vector_elements(value, count);
        return py::array_t<gr_complex>(count, first);
    }
    if (pmt::is_f64vector(value)) {
        const double* const first = pmt::f64vector_elements(value, count);
        return py::array_t<double>(count, first);
    }
    if (pmt::is_vector(value)) {
        py::list items(pmt::length(value));
        for (; count < items.size(); ++count)
            items[count] = to_python(pmt::vector_ref(value, count));
        return items;
    }
    if (pmt::is_pair(value) && pmt::is_c32vector(pmt::cdr(value)))
        return py::make_tuple(to_python(pmt::car(value)), to_python(pmt::cdr(value)));
    if (pmt::is_pair(value)) {
        py::dict entries;
        for (pmt::pmt_t rest = value; pmt::is_pair(rest); rest = pmt::cdr(rest))
            entries[to_python(pmt::caar(rest))] = to_python(pmt::cdar(rest));
        return entries;
    }
    return pmt::is_symbol(value)    ? py::cast(pmt::symbol_to_string(value))
           : pmt::is_bool(value)    ? py::cast(pmt::to_bool(value))
           : pmt::is_integer(value) ? py::cast(pmt::to_long(value))
           : pmt::is_uint64(value)  ? py::cast(pmt::to_uint64(value))
                                    : py::cast(pmt::to_complex(value));
}

using stored_beam = std::tuple<kernel::cmatrix, kernel::cvector, bool>;
using band_arguments = std::tuple<double, double, long long, double, bool>;

std::vector<gr_complex> row_of(const samples& values, const char* name)
{
    kernel::require(values.ndim() == 1 || (values.ndim() == 2 && values.shape(1) == 1), "the ",
                    name, " must be one row of complex numbers");
    return {values.data(), values.data() + values.size()};
}

// Complex numbers, or pairs [re, im] as a report lists them.
std::vector<gr_complex> gains_of(const samples& values)
{
    if (values.ndim() != 2 || values.shape(1) != 2)
        return row_of(values, "signature");
    std::vector<gr_complex> gains;
    for (py::ssize_t n = 0; n < values.shape(0); ++n) {
        kernel::require(values.at(n, 0).imag() == 0 && values.at(n, 1).imag() == 0,
                        "the signature must be one row of complex numbers");
        gains.emplace_back(values.at(n, 0).real(), values.at(n, 1).real());
    }
    return gains;
}

plan make_plan(const std::string& cue, long long channels, double sample_rate_hz,
               const std::optional<band_arguments>& band, const std::vector<long long>& sense,
               long long sources, const std::vector<stored_beam>& stored,
               const kernel::delay_list& delays, double harmless_delay,
               std::optional<double> freeze_after_s, const samples& signature)
{
    plan made{
        {{cue, channels, sample_rate_hz, {}, sense, sources}, {}, 0, false, harmless_delay, delays},
        {}};
    for (const auto& [weights, signature, has_taps] : stored)
        made.settings.cue.stored.push_back({weights, signature, 0, has_taps});
    made.settings.cue.signature = gains_of(signature);
    if (band) {
        const auto [width_hz, offset_hz, decimation, frequency_hz, holds] = *band;
        made.tuned =
            tuning::of(sample_rate_hz, width_hz, offset_hz, decimation, frequency_hz, holds);
        made.settings.passband = made.tuned->band;
    }
    if (freeze_after_s)
        made.freeze_at =
            std::clamp(*freeze_after_s * sample_rate_hz / made.decimation(), 0.0, 0x1p62);
    return made;
}

void steer(plan& made, const py::object& array, double frequency_hz,
           std::optional<double> azimuth_deg, double elevation_deg, const py::kwargs& options)
{
    kernel::aim aim{model_of(array), frequency_hz, look_of(azimuth_deg, elevation_deg),
                    with_changes(beamformer_options(), options)};
    made.settings.cue = kernel::steering_by(aim);
}

void expect(plan& made, const samples& waveform, double period)
{
    made.settings.cue.waveform = row_of(waveform, "waveform");
    made.settings.cue.period = period;
}

void keep_source(plan& made, std::optional<int> number)
{
    kernel::require(number.value_or(0) >= 0, "there is no source ", number.value_or(0),
                    "; they count from 0, and None is the cue's own choice");
    made.source = number;
}

// The output, and each status with its weights.
py::tuple run_plan(const plan& made, const samples_in_any_order& in)
{
    const auto engine = made.make();
    const samples out = run(*engine, in, made.decimation());
    return py::make_tuple(out, take_reports(*engine, 0));
}

template <class Block>
auto adaptive_class(py::module_& module, const char* name, const char* description)
{
    py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>> bound(module, name,
                                                                                description);
    return def_freezing(def_choosing(bound))
        .def(
            "latency", [](const Block& block) { return block.latency(); }, without_gil());
}

} // namespace

py::list take_reports(kernel::branch& from, double frequency_hz)
{
    if (frequency_hz == 0 && from.cue().aim)
        frequency_hz = from.cue().aim->frequency_hz;
    py::list reports;
    for (const kernel::status& news : from.take_statuses())
        reports.append(py::make_tuple(to_python(messages::status(news, from, frequency_hz)),
                                      to_python(messages::weights(news, from, frequency_hz))));
    return reports;
}

void bind_cues(py::module_& module)
{
    auto combiner = adaptive_class<passband_combiner>(
        module, "passband_combiner",
        "N channels in; out, what lives in a passband, without what also shows beside it.");
    def_tuning(combiner, with_start(&passband_combiner::make), "frozen"_a = false, "source"_a = -1);
    adaptive_class<contrast_combiner>(module, "contrast_combiner",
                                      "A passband's channels and its sides' in, its signal out.")
        .def(py::init(&contrast_combiner::make), "channels"_a, "sides"_a, "sample_rate_hz"_a = 0.0);
    py::class_<band_combiner, gr::block, gr::basic_block, band_combiner::sptr> whole_band(
        module, "band_combiner", "N channels in; out, every signal of the band without the hash.");
    def_freezing(whole_band)
        .def(py::init([](int channels, double sample_rate_hz, bool interleaved, bool is_frozen) {
                 return starting_with(is_frozen, choosing_block::own_choice,
                                      band_combiner::make(channels, sample_rate_hz, interleaved));
             }),
             "channels"_a, "sample_rate_hz"_a, "interleaved"_a = false, "frozen"_a = false)
        .def(
            "latency", [](const band_combiner& block) { return block.latency(); }, without_gil());
    adaptive_class<burst_combiner>(module, "burst_combiner", "N channels in, the bursts out.")
        .def(with_start(&burst_combiner::make), "channels"_a, "sample_rate_hz"_a = 0.0,
             "interleaved"_a = false, "frozen"_a = false, "source"_a = -1);
    adaptive_class<sense_canceller>(module, "sense_canceller",
                                    "N channels in, what the sense antennas do not hear out.")
        .def(with_start(&sense_canceller::make), "channels"_a, "sense"_a, "sample_rate_hz"_a = 0.0,
             "interleaved"_a = false, "frozen"_a = false, "source"_a = -1);
    adaptive_class<known_combiner>(module, "known_combiner",
                                   "N channels in; out, the signal that holds a known waveform.")
        .def(py::init([](int channels, const samples& waveform, double sample_rate_hz,
                         bool interleaved, bool is_frozen, int source) {
                 return starting_with(is_frozen, source,
                                      known_combiner::make(channels, row_of(waveform, "waveform"),
                                                           sample_rate_hz, interleaved));
             }),
             "channels"_a, "waveform"_a, "sample_rate_hz"_a = 0.0, "interleaved"_a = false,
             "frozen"_a = false, "source"_a = -1);
    adaptive_class<signature_combiner>(module, "signature_combiner",
                                       "A channel for each gain in; out, the source that has them.")
        .def(py::init([](const samples& signature, double sample_rate_hz, bool interleaved,
                         bool is_frozen, int source) {
                 return starting_with(
                     is_frozen, source,
                     signature_combiner::make(gains_of(signature), sample_rate_hz, interleaved));
             }),
             "signature"_a, "sample_rate_hz"_a = 0.0, "interleaved"_a = false, "frozen"_a = false,
             "source"_a = -1);
    adaptive_class<separator>(module, "separator", "N channels in, one stream for each source out.")
        .def(with_start(&separator::make), "channels"_a, "sources"_a = 0, "sample_rate_hz"_a = 0.0,
             "interleaved"_a = false, "frozen"_a = false, "source"_a = -1);

    py::class_<plan>(module, "plan")
        .def(py::init(&make_plan), "cue"_a, "channels"_a, "sample_rate_hz"_a, "band"_a = py::none(),
             "sense"_a = py::list(), "sources"_a = 0, "stored"_a = py::list(),
             "delays"_a = py::list(), "harmless_delay"_a = 0.0, "freeze_after_s"_a = py::none(),
             "signature"_a = py::list())
        .def("expect", &expect, "waveform"_a, "period"_a)
        .def("steer", &steer, "array"_a, "frequency_hz"_a, "azimuth_deg"_a, "elevation_deg"_a)
        .def("keep_source", &keep_source, "source"_a)
        .def("meter", [](plan& made) { made.settings.is_metered = true; })
        .def("leave_channels", [](plan& made) { made.settings.is_decimated = true; })
        .def("decimation", &plan::decimation)
        .def("run", &run_plan, "samples"_a);
    adaptive_class<blind_block>(module, "pipeline", "A plan as a block, with interleaved channels.")
        .def(py::init([](const plan& made) {
                 return make_pipeline_block(made.make(), made.tuned, true);
             }),
             "plan"_a);
}

} // namespace gr::nullsteer::bindings
