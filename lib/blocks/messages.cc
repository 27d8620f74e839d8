#include "messages.h"

#include "kernel/base/require.h"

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

class dictionary {
public:
    dictionary& add(const char* key, const pmt::pmt_t& value)
    {
        d_entries = pmt::dict_add(d_entries, pmt::mp(key), value);
        return *this;
    }
    dictionary& add(const char* key, double value) { return add(key, pmt::from_double(value)); }
    dictionary& add(const char* key, const std::string& value) { return add(key, pmt::mp(value)); }
    operator pmt::pmt_t() const { return d_entries; }

private:
    pmt::pmt_t d_entries = pmt::make_dict();
};

dictionary context(uint64_t offset, const kernel::aim& aim)
{
    dictionary entries;
    entries.add("offset", pmt::from_uint64(offset)).add("frequency_hz", aim.frequency_hz);
    if (aim.look)
        entries.add("look_az_deg", aim.look->azimuth_deg)
            .add("look_el_deg", aim.look->elevation_deg);
    return entries;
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

std::vector<gr_complex> parse_weights(const pmt::pmt_t& message)
{
    const pmt::pmt_t values = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_c64vector(values)) {
        const auto doubles = pmt::c64vector_elements(values);
        return {doubles.begin(), doubles.end()};
    }
    kernel::require(pmt::is_c32vector(values), "weights are a complex vector, bare or in a PDU");
    return pmt::c32vector_elements(values);
}

std::pair<std::vector<double>, std::vector<gr_complex>> parse_mismatch(const pmt::pmt_t& message)
{
    const auto entry = [&](const char* key) {
        return pmt::is_dict(message) ? pmt::dict_ref(message, pmt::mp(key), pmt::PMT_NIL)
                                     : pmt::PMT_NIL;
    };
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
    const Eigen::VectorXcf values = weights.cast<gr_complex>();
    return pmt::cons(context(offset, aim), pmt::init_c32vector(values.size(), values.data()));
}

pmt::pmt_t weights(const kernel::status& status, const kernel::aim& aim)
{
    const pmt::pmt_t message = weights(status.weights, status.offset, aim);
    const Eigen::MatrixXcf bands = status.band_weights.cast<gr_complex>();
    if (bands.size() > 0)
        pmt::set_car(message, pmt::dict_add(pmt::car(message), pmt::mp("band_weights"),
                                            pmt::init_c32vector(bands.size(), bands.data())));
    return message;
}

pmt::pmt_t status(const kernel::status& status, const kernel::aim& aim)
{
    const kernel::rvector levels = status.channel_powers.unaryExpr(&decibels);
    const pmt::pmt_t warnings = pmt::make_vector(status.warnings.size(), pmt::PMT_NIL);
    for (size_t n = 0; n < status.warnings.size(); ++n)
        pmt::vector_set(warnings, n, pmt::mp(status.warnings[n]));
    dictionary entries = context(status.offset, aim);
    if (status.method == "separate") {
        const Eigen::MatrixXcf values = status.signatures.cast<gr_complex>();
        entries.add("signatures", pmt::init_c32vector(values.size(), values.data()));
    }
    return entries.add("samples", pmt::from_uint64(status.samples))
        .add("method", status.method)
        .add("reason", status.reason)
        .add("interferers", pmt::from_long(status.interferers))
        .add("input_power_db", decibels(status.channel_powers.mean()))
        .add("output_power_db", decibels(status.output_power))
        .add("suppression_db", decibels(status.plain_beam_power) - decibels(status.recent_power))
        .add("channel_powers_db", pmt::init_f64vector(levels.size(), levels.data()))
        .add("warnings", warnings);
}

pmt::pmt_t status(const kernel::status& report, double frequency_hz)
{
    return status(report, kernel::aim{nullptr, frequency_hz, std::nullopt, {}});
}

} // namespace gr::nullsteer::messages
