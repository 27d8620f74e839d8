// One conditioner and one filter bank in front of any number of branches, which may come and go
// while the stream runs.
#pragma once

#include "branch.h"
#include "kernel/condition/conditioner.h"

#include <mutex>

namespace gr::nullsteer::kernel {

class trunk;

// A branch that keeps what it has put out until that is taken.
class trunk_branch : public branch {
public:
    trunk_branch(trunk& owner, const pipeline_settings& settings, filter_bank* bank,
                 uint64_t origin);

    size_t outputs() const { return d_windows.outputs(); }
    // The input samples since its first, with those that are still on their way to it.
    uint64_t taken() const;
    bool has_output() const { return !d_output.empty(); }
    // Interleaved.
    std::vector<cfloat> take_output() { return std::exchange(d_output, {}); }
    // If it is metered, the meter's rows for the same samples; interleaved too.
    std::vector<cfloat> take_meter_rows();

private:
    friend class trunk;

    void complete(status& news) override;
    void drain();

    trunk& d_trunk;
    const bool d_is_on_bank;
    const uint64_t d_origin;
    warning_list d_unreported; // of the conditioner's
    std::vector<cfloat> d_output;
};

class trunk {
public:
    // A rate of 0 is unknown.
    trunk(size_t channels, double sample_rate_hz);

    // For one passband alone, its own filters cost less than the bank's transform.
    std::shared_ptr<trunk_branch> add(const pipeline_settings& settings, bool uses_bank);
    // What it still held is then in its output.
    void remove(trunk_branch& gone);

    size_t channels() const { return d_channels; }
    void push(const streams<const cfloat>& from, size_t count);
    // Makes the rest of every output ready. Resume each passband before the next push.
    void finish();

private:
    friend class trunk_branch;

    void set_tolerance();
    void pass_blocks();
    void serve_hop();
    void share_warnings();

    const size_t d_channels;
    const double d_sample_rate_hz;
    std::optional<conditioner> d_conditioner; // from the first branch on
    std::optional<filter_bank> d_bank;
    std::vector<std::shared_ptr<trunk_branch>> d_branches;
    uint64_t d_pushed = 0, d_conditioned = 0;
    std::mutex d_reporting; // branches run side by side
};

} // namespace gr::nullsteer::kernel
