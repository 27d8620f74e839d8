// The one way from a receiver's channels to a cue's outputs: a conditioner, and a branch.
#pragma once

#include "branch.h"
#include "kernel/condition/conditioner.h"

namespace gr::nullsteer::kernel {

class pipeline : public branch, public streaming {
public:
    explicit pipeline(const pipeline_settings& settings);

    size_t inputs() const override { return d_channels * (1 + d_settings.given_sides); }
    size_t outputs() const override { return d_windows.outputs(); }
    size_t push(const streams<const cfloat>& from, size_t start, size_t count) override;
    size_t pull(const streams<cfloat>& to, size_t start, size_t room) override;
    bool has_output() const override;
    void finish() override { d_is_finishing = true; }

    void retarget(const cue_settings& settings, bool has_moved) override;
    // The most input samples that an output sample waits for, after its own.
    size_t latency() const;

private:
    void complete(status& news) override;

    conditioner d_conditioner;
    bool d_is_finishing = false;
};

} // namespace gr::nullsteer::kernel
