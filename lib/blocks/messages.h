// The formats of messages and tags, and what is logged about them.
#pragma once

#include "kernel/pipeline/branch.h"
#include "kernel/weights/beam_schedule.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/gr_complex.h>
#include <gnuradio/logger.h>
#include <gnuradio/tags.h>
#include <pmt/pmt.h>

#include <chrono>
#include <map>

namespace gr::nullsteer::messages {

// A number, a pair (name . number) as sliders send, or a dictionary. What is left out stays.
direction parse_look(const pmt::pmt_t& message, direction current);
// True or false, or a number, bare or as the second of a pair.
bool parse_switch(const pmt::pmt_t& message);
// Bare or as the second of a pair. Sliders send whole numbers as reals.
int parse_whole_number(const pmt::pmt_t& message);
// A complex vector, bare or as the second of a pair (a PDU), whose dictionary may say more. If that
// has several outputs, it gives this one.
kernel::whole_weights parse_weights(const pmt::pmt_t& message, size_t output);
// A dictionary with the vectors delays_samples and gains.
std::pair<std::vector<double>, std::vector<gr_complex>> parse_mismatch(const pmt::pmt_t& message);
// The value of an `rx_freq` tag, if it is a frequency.
std::optional<double> parse_frequency(const tag_t& tag);

pmt::pmt_t weights(const kernel::cvector& weights, uint64_t offset, const kernel::aim& aim);
// A frequency of 0 is unknown.
pmt::pmt_t weights(const kernel::status& status, const kernel::branch& source, double frequency_hz);
pmt::pmt_t status(const kernel::status& status, const kernel::branch& source, double frequency_hz);
// On the nearest of the status's samples.
tag_t occurrence_tag(const kernel::occurrence& heard, const kernel::status& status,
                     const kernel::branch& source);

// A warning is logged again only when it comes back after a minute or more.
class warning_log {
public:
    // Says whether it was news.
    bool log(const logger_ptr& logger, const std::string& sentence);

private:
    std::map<std::string, std::chrono::steady_clock::time_point> d_last_seen;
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

// Gives the block a message input.
template <class Handler>
void handle(gr::basic_block& block, const logger_ptr& logger, const std::string& port,
            Handler handler)
{
    block.message_port_register_in(pmt::mp(port));
    block.set_msg_handler(pmt::mp(port), [logger, handler, what = "a " + port + " message"](
                                             const pmt::pmt_t& message) {
        log_refusal(logger, what.c_str(), [&] { handler(message); });
    });
}

} // namespace gr::nullsteer::messages
