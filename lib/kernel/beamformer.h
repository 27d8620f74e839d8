#pragma once

#include "kernel/base/windowing.h"
#include "kernel/condition/health.h"
#include "kernel/methods/cancellation.h"

#include <utility>

namespace gr::nullsteer::kernel {

// Powers are means over the samples since the status before.
struct status : verdict {
    uint64_t offset = 0; // of the first of those samples
    size_t samples = 0;
    rvector channel_powers;
    double output_power = 0;
    // Over the latest window: what a beam with no nulls would have put out, and what came out.
    double plain_beam_power = 0, recent_power = 0;
};

// Cleans the input, runs the chosen method and reports on both.
class beamformer : public windowed {
public:
    explicit beamformer(const aim& aim);

    // Changes nothing if the new aim is refused.
    void retarget(const aim& aim);
    const aim& target() const { return d_aim; }

    size_t inputs() const override { return d_channels; }
    size_t outputs() const override { return d_methods.size(); }
    size_t window() const override { return d_methods[0]->window(); }
    size_t margin() const override { return d_methods[0]->margin(); }
    size_t history() const override { return d_methods[0]->history(); }
    void process(planes in, planes out, surroundings around) override;

    // The status that the latest window completed, once.
    std::optional<status> take_status() { return std::exchange(d_status, std::nullopt); }

private:
    void report(planes in, planes out);

    aim d_aim;
    size_t d_channels;
    std::string d_caution;
    cvector d_plain_weights;
    frame d_plain;
    std::vector<std::unique_ptr<method>> d_methods; // one for each look
    std::optional<cancellation_check> d_cancellation;
    input_monitor d_monitor;
    channel_monitor d_channel_monitor;
    double d_output_energy = 0;
    uint64_t d_position = 0, d_reported = 0;
    bool d_newly_aimed = true;
    std::optional<status> d_status;
};

} // namespace gr::nullsteer::kernel
