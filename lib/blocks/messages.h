// The formats of messages and tags, and what is logged about them.
#pragma once

#include "kernel/beamformer.h"

#include <gnuradio/gr_complex.h>
#include <gnuradio/logger.h>
#include <gnuradio/tags.h>
#include <pmt/pmt.h>

#include <set>

namespace gr::nullsteer::messages {

// A number, a pair (name . number) as sliders send, or a dictionary. What is left out stays.
direction parse_look(const pmt::pmt_t& message, direction current);
// A complex vector, bare or as the second of a pair (a PDU).
std::vector<gr_complex> parse_weights(const pmt::pmt_t& message);
// A dictionary with the vectors delays_samples and gains.
std::pair<std::vector<double>, std::vector<gr_complex>> parse_mismatch(const pmt::pmt_t& message);
// The value of an `rx_freq` tag, if it is a frequency.
std::optional<double> parse_frequency(const tag_t& tag);

pmt::pmt_t weights(const kernel::cvector& weights, uint64_t offset, const kernel::aim& aim);
// With the bands' own weights in its dictionary, if they differ.
pmt::pmt_t weights(const kernel::status& status, const kernel::aim& aim);
pmt::pmt_t status(const kernel::status& status, const kernel::aim& aim);
// For a block with no array. A frequency of 0 is unknown.
pmt::pmt_t status(const kernel::status& status, double frequency_hz);

class warned_once {
public:
    void log(const logger_ptr& logger, const std::string& warning)
    {
        if (!warning.empty() && d_logged.insert(warning).second)
            logger->warn("{}", warning);
    }

private:
    std::set<std::string> d_logged;
};

// A bad message or tag must not end a running stream: it is logged, and nothing changes.
template <class Action>
void log_refusal(const logger_ptr& logger, const char* what, Action action)
{
    try {
        action();
    } catch (const std::exception& error) {
        logger->warn("ignored {}: {}", what, error.what());
    }
}

} // namespace gr::nullsteer::messages
