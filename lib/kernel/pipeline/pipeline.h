// The one way from a receiver's channels to a cue's outputs:
//
//     condition → passbands → windows → cue → continue or hold → report
#pragma once

#include "adapter.h"
#include "kernel/condition/conditioner.h"
#include "kernel/passband/passband.h"

#include <deque>

namespace gr::nullsteer::kernel {

struct pipeline_settings {
    cue_settings cue; // with a passband, its rate is worked out
    std::optional<band> passband{};
    // Without one, the input may bring so many further sets of channels: the bands beside its own.
    int given_sides = 0;
    bool is_decimated = false; // already, so that a DC offset and a delay are not what they seem
    double harmless_delay = 0; // between channels, in input samples, if the cue allows less
    delay_list delays{};       // known beforehand
};

cue_settings steering_by(const aim& target);

class pipeline : public streaming {
public:
    explicit pipeline(const pipeline_settings& settings);

    size_t inputs() const override { return d_channels * (1 + d_settings.given_sides); }
    size_t outputs() const override { return d_windows.outputs(); }
    size_t push(const streams<const cfloat>& from, size_t start, size_t count) override;
    size_t pull(const streams<cfloat>& to, size_t start, size_t room) override;
    bool has_output() const override;
    void finish() override { d_is_finishing = true; }

    const std::optional<band>& passband_in_use() const { return d_settings.passband; }
    const cue_settings& cue() const { return d_windows.settings(); }
    // Starts afresh with other settings for the cue. Changes nothing if they are refused.
    void retarget(const cue_settings& settings, bool has_moved);
    // The same at another frequency on the air, of which 0 is unknown.
    void retune(double frequency_hz);
    // Refuses a passband that the cue could not go on with.
    void require_usable(const band& wanted) const;
    // As for a passband, once this is finished and pulled.
    void resume(const band& wanted, uint64_t lost);

    // From this output sample on. It never freezes before it has weights.
    void freeze_at(uint64_t position) { d_windows.freeze_at(position); }
    void set_frozen(bool is_frozen) { freeze_at(is_frozen ? 0 : adapter::never); }
    bool is_frozen() const { return d_windows.is_frozen(); }

    // Keeps the source with this number on the first output, in place of the cue's choice.
    void keep_source(std::optional<int> number) { d_windows.keep_source(number); }
    std::optional<int> asked_source() const { return d_windows.asked_source(); }

    // The most input samples that an output sample waits for, after its own.
    size_t latency() const;
    std::vector<status> take_statuses() { return std::exchange(d_statuses, {}); }

private:
    class reporting_adapter : public adapter {
    public:
        reporting_adapter(const cue_settings& settings, pipeline& owner)
            : adapter(settings), d_owner(owner)
        {
        }

    private:
        void report(status news) override;

        pipeline& d_owner;
    };

    std::vector<band> bands_for(const band& wanted) const;
    void set_harmless_delay();
    void feed_block();
    void read_passbands();

    pipeline_settings d_settings;
    reporting_adapter d_windows;
    const size_t d_channels;
    conditioner d_conditioner;
    std::deque<passband> d_passbands; // the signal's, and then those beside it
    bool d_is_finishing = false;
    std::vector<status> d_statuses;
};

} // namespace gr::nullsteer::kernel
