#include "decimated_tags.h"

#include <cmath>

namespace gr::nullsteer {
namespace {

struct known_keys {
    const pmt::pmt_t frequency = pmt::mp("rx_freq"), rate = pmt::mp("rx_rate"),
                     time = pmt::mp("rx_time"), gap = pmt::mp("gap");
};

const known_keys& keys()
{
    static const known_keys made;
    return made;
}

double number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
}

// Up to here a double counts in ones.
bool is_sane(double value) { return value >= 0 && value < 0x1p53; }

std::optional<double> positive(const tag_t& tag, const pmt::pmt_t& key)
{
    const double value = pmt::eq(tag.key, key) ? number(tag.value) : 0;
    return value > 0 && is_sane(value) ? std::optional(value) : std::nullopt;
}

// An `rx_time` tag's (seconds, fraction), moved on; null for any other tag.
pmt::pmt_t later_time(const tag_t& tag, double delay_s)
{
    if (!pmt::eq(tag.key, keys().time) || !pmt::is_tuple(tag.value) || pmt::length(tag.value) != 2)
        return nullptr;
    const double seconds = number(pmt::tuple_ref(tag.value, 0));
    const double fraction = number(pmt::tuple_ref(tag.value, 1)) + delay_s;
    if (!is_sane(seconds) || !is_sane(fraction))
        return nullptr;
    return pmt::make_tuple(pmt::from_uint64(seconds + std::floor(fraction)),
                           pmt::from_double(fraction - std::floor(fraction)));
}

} // namespace

std::optional<double> tagged_frequency(const tag_t& tag) { return positive(tag, keys().frequency); }
std::optional<double> tagged_rate(const tag_t& tag) { return positive(tag, keys().rate); }
std::optional<uint64_t> tagged_gap(const tag_t& tag)
{
    const auto lost = positive(tag, keys().gap);
    return lost ? std::optional<uint64_t>(std::ceil(*lost)) : std::nullopt;
}

decimated_tags::decimated_tags(double sample_rate_hz, size_t decimation)
    : d_sample_rate_hz(sample_rate_hz), d_decimation(decimation)
{
    d_waiting[0].rate_hz = sample_rate_hz / decimation;
}

void decimated_tags::add(tag_t tag)
{
    const uint64_t output = output_of(tag.offset);
    tags_of_sample& tags = d_waiting[output];
    const double delay_s = (output * d_decimation - tag.offset) / d_sample_rate_hz;
    if (const auto rate_hz = tagged_rate(tag)) {
        tags.rate_hz = *rate_hz / d_decimation;
    } else if (const pmt::pmt_t time = later_time(tag, delay_s)) {
        tags.time = time;
    } else if (const auto lost = tagged_gap(tag)) {
        // Rounding the total keeps the count from drifting, and no gap may vanish.
        d_lost_in += *lost;
        const uint64_t total =
            std::max((d_lost_in + d_decimation / 2) / d_decimation, d_lost_out + (tags.gap == 0));
        tags.gap += total - d_lost_out;
        d_lost_out = total;
    } else if (!tagged_frequency(tag)) {
        tags.others.push_back(std::move(tag));
    }
}

void decimated_tags::set_frequency(uint64_t input_sample, double frequency_hz)
{
    d_waiting[output_of(input_sample)].frequency_hz = frequency_hz;
}

void decimated_tags::end_at(uint64_t outputs)
{
    const auto beyond = d_waiting.find(outputs);
    if (outputs == 0 || beyond == d_waiting.end())
        return;
    for (tag_t& tag : beyond->second.others)
        d_waiting[outputs - 1].others.push_back(std::move(tag));
    beyond->second.others.clear();
}

std::vector<tag_t> decimated_tags::take_before(uint64_t output_sample)
{
    std::vector<tag_t> taken;
    while (!d_waiting.empty() && d_waiting.begin()->first < output_sample) {
        const auto entry = d_waiting.extract(d_waiting.begin());
        const tags_of_sample& tags = entry.mapped();
        const auto give = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) -> tag_t& {
            tag_t& tag = taken.emplace_back();
            tag.offset = entry.key();
            tag.key = key;
            tag.value = value;
            return tag;
        };
        if (tags.frequency_hz)
            give(keys().frequency, pmt::from_double(*tags.frequency_hz));
        if (tags.rate_hz)
            give(keys().rate, pmt::from_double(*tags.rate_hz));
        if (tags.time)
            give(keys().time, tags.time);
        if (tags.gap > 0)
            give(keys().gap, pmt::from_long(tags.gap));
        for (const tag_t& other : tags.others)
            give(other.key, other.value).srcid = other.srcid;
    }
    return taken;
}

} // namespace gr::nullsteer
