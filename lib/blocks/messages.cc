#include "messages.h"

#include "kernel/base/require.h"

#include <climits>

namespace gr::nullsteer::messages {
namespace {

std::optional<double> real_number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    if (pmt::is_real(value) || pmt::is_integer(value))
        return pmt::to_double(value);
    return std::nullopt;
}

// Sets the angle that the key names, and says whether it names one.
bool set_angle(direction& look, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    const std::string name = pmt::is_symbol(key) ? pmt::symbol_to_string(key) : "";
    double* angle = name == "look_az_deg" || name == "azimuth_deg"     ? &look.azimuth_deg
                    : name == "look_el_deg" || name == "elevation_deg" ? &look.elevation_deg
                                                                       : nullptr;
    if (angle) {
        kernel::require(real_number(value).has_value(), name, " must be a number");
        *angle = *real_number(value);
    }
    return angle;
}

double decibels(double power) { return 10 * std::log10(std::max(power, 1e-100)); }

// Each key is added once, which saves the search for it.
class dictionary {
public:
    dictionary& add(const char* key, const pmt::pmt_t& value)
    {
        d_entries = pmt::acons(pmt::mp(key), value, d_entries);
        return *this;
    }
    dictionary& add(const char* key, double value) { return add(key, pmt::from_double(value)); }
    dictionary& add(const char* key, const std::string& value) { return add(key, pmt::mp(value)); }
    operator pmt::pmt_t() const { return d_entries; }

private:
    pmt::pmt_t d_entries = pmt::make_dict();
};

dictionary context(uint64_t offset, double frequency_hz, const std::optional<kernel::aim>& aim)
{
    dictionary entries;
    entries.add("offset", pmt::from_uint64(offset)).add("frequency_hz", frequency_hz);
    if (aim && aim->look)
        entries.add("look_az_deg", aim->look->azimuth_deg)
            .add("look_el_deg", aim->look->elevation_deg);
    return entries;
}

// Column after column.
pmt::pmt_t complex_vector(const kernel::cmatrix& values)
{
    const Eigen::MatrixXcf single = values.cast<gr_complex>();
    return pmt::init_c32vector(single.size(), single.data());
}

template <class Numbers>
pmt::pmt_t real_vector(const Numbers& numbers)
{
    const std::vector<double> values(numbers.begin(), numbers.end());
    return pmt::init_f64vector(values.size(), values.data());
}

template <class Items, class Convert>
pmt::pmt_t vector_of(const Items& items, Convert convert)
{
    const pmt::pmt_t all = pmt::make_vector(items.size(), pmt::PMT_NIL);
    for (size_t n = 0; n < items.size(); ++n)
        pmt::vector_set(all, n, convert(items[n]));
    return all;
}

pmt::pmt_t entry_of(const pmt::pmt_t& dictionary, const char* key)
{
    for (pmt::pmt_t rest = dictionary; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (pmt::is_pair(pmt::car(rest)) && pmt::eq(pmt::caar(rest), pmt::mp(key)))
            return pmt::cdar(rest);
    return pmt::PMT_NIL;
}

kernel::cvector complex_values(const pmt::pmt_t& values)
{
    if (pmt::is_c64vector(values))
        return kernel::cvector::Map(pmt::c64vector_elements(values).data(), pmt::length(values));
    kernel::require(pmt::is_c32vector(values), "weights are a complex vector, bare or in a PDU");
    return Eigen::VectorXcf::Map(pmt::c32vector_elements(values).data(), pmt::length(values))
        .cast<kernel::cdouble>();
}

pmt::pmt_t beam_message(const kernel::status& status, size_t output, dictionary entries)
{
    const kernel::beam& beam = status.beams[output];
    if (beam.margin() > 0)
        entries.add(beam.has_taps ? "tap_weights" : "band_weights", complex_vector(beam.weights));
    if (beam.signature.size() > 0)
        entries.add("signature", complex_vector(beam.signature));
    if (status.biases.size() > 0)
        entries.add("bias", pmt::from_complex(status.biases[output]));
    return pmt::cons(entries, complex_vector(beam.at(beam.centre)));
}

pmt::pmt_t source_entry(const kernel::listed_source& listed, const kernel::branch& source)
{
    dictionary entries;
    entries.add("number", pmt::from_long(listed.number))
        .add("snr_db", decibels(listed.snr))
        .add("centre", listed.centre)
        .add("width", listed.width)
        .add("probability", listed.probability)
        .add("kept", pmt::from_bool(listed.is_kept))
        .add("present", pmt::from_bool(listed.is_present));
    if (const double output_rate_hz = source.cue().sample_rate_hz; output_rate_hz > 0) {
        const auto& band = source.passband_in_use();
        entries.add("offset_hz", (band ? band->offset_hz : 0) + listed.centre * output_rate_hz)
            .add("bandwidth_hz", listed.width * output_rate_hz);
    }
    if (listed.azimuth_deg)
        entries.add("azimuth_deg", *listed.azimuth_deg);
    // As pairs, so that the list stays plain data that can be compared and written as JSON.
    return entries.add("signature", vector_of(listed.signature, [](kernel::cdouble gain) {
                           return vector_of(std::array{gain.real(), gain.imag()}, pmt::from_double);
                       }));
}

pmt::pmt_t occurrence_entry(const kernel::occurrence& heard, const kernel::branch& source)
{
    dictionary entries;
    entries.add("sample", heard.time)
        .add("carrier_offset", heard.offset)
        .add("sinr_db", decibels(heard.sinr));
    if (const double rate_hz = source.cue().sample_rate_hz; rate_hz > 0)
        entries.add("time_s", heard.time / rate_hz)
            .add("carrier_offset_hz", heard.offset * rate_hz);
    return entries;
}

// Column n is output n's, up to the last output that is taken. A free one before that has zeros.
kernel::cmatrix signatures_of(const kernel::status& status)
{
    kernel::cmatrix all = kernel::cmatrix::Zero(status.channel_powers.size(), status.beams.size());
    size_t taken = 0;
    for (size_t n = 0; n < status.beams.size(); ++n)
        if (status.beams[n].signature.size() > 0) {
            all.col(n) = status.beams[n].signature;
            taken = n + 1;
        }
    return all.leftCols(taken);
}

} // namespace

direction parse_look(const pmt::pmt_t& message, direction current)
{
    if (const auto azimuth = real_number(message))
        return {*azimuth, current.elevation_deg};
    if (pmt::is_pair(message) && real_number(pmt::cdr(message))) {
        if (!set_angle(current, pmt::car(message), pmt::cdr(message)))
            current.azimuth_deg = *real_number(pmt::cdr(message));
        return current;
    }
    bool found = false;
    for (pmt::pmt_t rest = message; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (const pmt::pmt_t entry = pmt::car(rest); pmt::is_pair(entry))
            found |= set_angle(current, pmt::car(entry), pmt::cdr(entry));
    kernel::require(found, "a look is a number, a pair (name . number), or a dictionary with ",
                    "look_az_deg or look_el_deg");
    return current;
}

bool parse_switch(const pmt::pmt_t& message)
{
    const pmt::pmt_t value = pmt::is_pair(message) ? pmt::cdr(message) : message;
    kernel::require(pmt::is_bool(value) || real_number(value),
                    "it must be true or false, bare or in a pair");
    return pmt::is_bool(value) ? pmt::to_bool(value) : *real_number(value) != 0;
}

int parse_whole_number(const pmt::pmt_t& message)
{
    const auto number = real_number(pmt::is_pair(message) ? pmt::cdr(message) : message);
    kernel::require(number && *number == std::round(*number) && std::abs(*number) <= INT_MAX,
                    "it must be a whole number, bare or in a pair");
    return *number;
}

kernel::whole_weights parse_weights(const pmt::pmt_t& message, size_t output)
{
    const pmt::pmt_t common = pmt::is_pair(message) ? pmt::car(message) : pmt::PMT_NIL,
                     others = entry_of(common, "more_outputs");
    const size_t outputs = 1 + (pmt::is_vector(others) ? pmt::length(others) : 0);
    kernel::require(outputs == 1 || output < outputs, "there are weights for ", outputs,
                    " outputs, and none for output ", output);
    const pmt::pmt_t own =
        outputs > 1 && output > 0 ? pmt::vector_ref(others, output - 1) : message;
    const auto entry = [&](const char* key) {
        return entry_of(pmt::is_pair(own) ? pmt::car(own) : pmt::PMT_NIL, key);
    };
    const auto number = [&](const char* key, double usual) {
        return real_number(entry_of(common, key)).value_or(usual);
    };

    kernel::whole_weights whole{{complex_values(pmt::is_pair(own) ? pmt::cdr(own) : own)}};
    kernel::cmatrix& weights = whole.shape.weights;
    const size_t channels = weights.rows();
    const bool is_one_set = pmt::eq(entry_of(common, "is_one_set"), pmt::PMT_T);
    whole.shape.has_taps = !is_one_set && !pmt::is_null(entry("tap_weights"));
    if (const pmt::pmt_t all = entry(whole.shape.has_taps ? "tap_weights" : "band_weights");
        !is_one_set && !pmt::is_null(all)) {
        const kernel::cvector values = complex_values(all);
        kernel::require(channels > 0 && values.size() % channels == 0,
                        "the bands or taps are not for ", channels, " channels");
        weights = values.reshaped(channels, values.size() / channels);
    }

    // Behind a passband, a delay of the input is a shorter one and a turn of phase; and a DC offset
    // is a constant only if the passband is on the centre.
    const double cycles = number("offset_hz", 0) / number("sample_rate_hz", 1);
    if (const pmt::pmt_t delays = entry_of(common, "delays_samples"); pmt::is_f64vector(delays)) {
        whole.delays = pmt::f64vector_elements(delays);
        for (size_t n = 0; n < std::min(whole.delays.size(), channels); ++n) {
            if (whole.delays[n] != 0)
                weights.row(n) *= std::polar(1.0, -2 * M_PI * cycles * whole.delays[n]);
            whole.delays[n] /= number("decimation", 1);
        }
        if (std::all_of(whole.delays.begin(), whole.delays.end(),
                        [](double delay) { return delay == 0; }))
            whole.delays.clear();
    }
    if (pmt::is_complex(entry("bias")) && number("offset_hz", 0) == 0)
        whole.bias = pmt::to_complex(entry("bias"));
    return whole;
}

std::pair<std::vector<double>, std::vector<gr_complex>> parse_mismatch(const pmt::pmt_t& message)
{
    const auto entry = [&](const char* key) { return entry_of(message, key); };
    kernel::require(pmt::is_f64vector(entry("delays_samples")) && pmt::is_c32vector(entry("gains")),
                    "it needs delays_samples as an f64vector and gains as a c32vector");
    return {pmt::f64vector_elements(entry("delays_samples")),
            pmt::c32vector_elements(entry("gains"))};
}

std::optional<double> parse_frequency(const tag_t& tag)
{
    static const pmt::pmt_t key = pmt::mp("rx_freq");
    const auto value = pmt::eq(tag.key, key) ? real_number(tag.value) : std::nullopt;
    return value && *value > 0 ? value : std::nullopt;
}

pmt::pmt_t weights(const kernel::cvector& weights, uint64_t offset, const kernel::aim& aim)
{
    return pmt::cons(context(offset, aim.frequency_hz, aim), complex_vector(weights));
}

pmt::pmt_t weights(const kernel::status& status, const kernel::branch& source, double frequency_hz)
{
    const auto& band = source.passband_in_use();
    dictionary entries = context(status.offset, frequency_hz, source.cue().aim);
    entries.add("method", status.method)
        .add("sample_rate_hz", band ? band->sample_rate_hz : source.cue().sample_rate_hz)
        .add("delays_samples", real_vector(status.delays))
        .add("is_changing", pmt::from_bool(status.is_changing))
        .add("needs_bands", pmt::from_bool(status.needs_bands))
        .add("is_one_set", pmt::from_bool(status.is_one_set));
    if (band)
        entries.add("offset_hz", band->offset_hz)
            .add("width_hz", band->width_hz)
            .add("decimation", pmt::from_long(band->decimation));
    if (const size_t more = status.beams.size() - 1) {
        const pmt::pmt_t others = pmt::make_vector(more, pmt::PMT_NIL);
        for (size_t n = 0; n < more; ++n)
            pmt::vector_set(
                others, n,
                beam_message(status, n + 1, dictionary().add("output", pmt::from_long(n + 1))));
        entries.add("more_outputs", others);
    }
    return beam_message(status, 0, entries);
}

pmt::pmt_t status(const kernel::status& status, const kernel::branch& source, double frequency_hz)
{
    dictionary entries = context(status.offset, frequency_hz, source.cue().aim);
    if (status.method == "separate")
        entries.add("signatures", complex_vector(signatures_of(status)));
    if (source.cue().name == "known")
        entries.add("occurrences", vector_of(status.occurrences, [&](auto& each) {
                        return occurrence_entry(each, source);
                    }));
    if (status.reading)
        entries.add("sinr_db", decibels(status.reading->sinr))
            .add("gain_db", decibels(status.reading->gain));
    return entries.add("samples", pmt::from_uint64(status.samples))
        .add("method", status.method)
        .add("reason", status.reason)
        .add("frozen", pmt::from_bool(status.is_frozen))
        .add("interferers", pmt::from_long(status.interferers))
        .add("sources",
             vector_of(status.sources, [&](auto& each) { return source_entry(each, source); }))
        .add("input_power_db", decibels(status.channel_powers.mean()))
        .add("output_power_db", decibels(status.output_power))
        .add("suppression_db", decibels(status.plain_beam_power) - decibels(status.recent_power))
        .add("channel_powers_db",
             real_vector(kernel::rvector(status.channel_powers.unaryExpr(&decibels))))
        .add("delays_samples", real_vector(status.delays))
        .add("warnings",
             vector_of(status.warnings, [](auto& each) { return pmt::mp(each.sentence); }))
        .add("warning_codes",
             vector_of(status.warnings, [](auto& each) { return pmt::mp(each.code); }));
}

tag_t occurrence_tag(const kernel::occurrence& heard, const kernel::status& status,
                     const kernel::branch& source)
{
    tag_t tag;
    tag.offset = std::clamp<double>(std::round(heard.time), status.offset,
                                    status.offset + status.samples - 1);
    tag.key = pmt::mp("occurrence");
    tag.value = occurrence_entry(heard, source);
    return tag;
}

bool warning_log::log(const logger_ptr& logger, const std::string& sentence)
{
    const auto now = std::chrono::steady_clock::now();
    for (auto each = d_last_seen.begin(); each != d_last_seen.end();)
        each = now - each->second > std::chrono::minutes(1) ? d_last_seen.erase(each) : ++each;
    const bool is_news = !sentence.empty() && d_last_seen.insert_or_assign(sentence, now).second;
    if (is_news)
        logger->warn("{}", sentence);
    return is_news;
}

} // namespace gr::nullsteer::messages
