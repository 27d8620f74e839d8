#pragma once

#include "d3ls.h"
#include "kernel/base/windowing.h"
#include "kernel/condition/bad_samples.h"

namespace gr::nullsteer::kernel {

// Snapshots in, their D3LS weights out.
class d3ls_estimator : public windowed {
public:
    explicit d3ls_estimator(const aim& aim);

    // Changes nothing if the new aim is refused.
    void retarget(const aim& aim);
    const aim& target() const { return d_aim; }

    size_t inputs() const override { return d_channels; }
    size_t outputs() const override { return d_channels; }
    size_t window() const override { return d_method->needs.window; }

    // While it is frozen, every snapshot gets the weights that suited the last window.
    void set_frozen(bool is_frozen) { d_is_frozen = is_frozen; }
    bool is_frozen() const { return d_is_frozen; }
    // Each window's last weights and their sample, since the last call.
    std::vector<std::pair<uint64_t, cvector>> take_latest() { return std::exchange(d_latest, {}); }

private:
    void process(planes in, planes out, surroundings around) override;

    aim d_aim;
    size_t d_channels;
    std::optional<d3ls> d_method;
    scrubber d_scrubber;
    frame d_signal, d_last_tile;
    bool d_is_frozen = false;
    cvector d_held;
    uint64_t d_position = 0;
    std::vector<std::pair<uint64_t, cvector>> d_latest;
};

} // namespace gr::nullsteer::kernel
