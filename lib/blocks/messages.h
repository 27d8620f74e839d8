// The formats of messages and tags.
#pragma once

#include "../kernel/beamformer.h"

#include <gnuradio/gr_complex.h>
#include <gnuradio/logger.h>
#include <gnuradio/tags.h>
#include <pmt/pmt.h>

namespace gr::nullsteer::messages {

// A number, a pair (name . number) as sliders send, or a dictionary. What is left out stays.
direction parse_look(const pmt::pmt_t& message, direction current);
// A complex vector, bare or as the second of a pair (a PDU).
std::vector<gr_complex> parse_weights(const pmt::pmt_t& message);
// The value of an `rx_freq` tag, if it is a frequency.
std::optional<double> parse_frequency(const tag_t& tag);

pmt::pmt_t weights(const kernel::cvector& weights, uint64_t offset, const kernel::aim& aim);
pmt::pmt_t status(const kernel::status& status, const kernel::aim& aim);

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
