// What follows the conditioner, for one passband and its cue:
//
//     passbands → windows → cue → continue or hold → report
#pragma once

#include "adapter.h"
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
    bool is_metered = false;   // its SINR is measured, for which it takes the sides under any cue
};

cue_settings steering_by(const aim& target);

class branch {
public:
    // With a bank, its passbands are drawn from that.
    explicit branch(const pipeline_settings& settings, filter_bank* bank = nullptr);
    virtual ~branch() = default;

    const std::optional<band>& passband_in_use() const { return d_settings.passband; }
    const cue_settings& cue() const { return d_windows.settings(); }
    size_t decimation() const { return d_settings.passband ? d_settings.passband->decimation : 1; }
    // Between channels, in input samples.
    double harmless_delay() const;
    // Starts afresh with other settings for the cue. Changes nothing if they are refused.
    virtual void retarget(const cue_settings& settings, bool has_moved);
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

    std::vector<status> take_statuses() { return std::exchange(d_statuses, {}); }

protected:
    // Adds what the conditioner knows.
    virtual void complete(status& news) = 0;

    // In input samples, from the branch's first.
    void add_upset(interval upset);
    void feed(planes block);
    // In its place: the hop that the bank has just served.
    void draw();
    // Makes the rest of the output ready.
    void end_stretch();
    size_t filter_latency() const { return d_passbands.empty() ? 0 : d_passbands[0].latency(); }

    class reporting_adapter : public adapter {
    public:
        reporting_adapter(const cue_settings& settings, branch& owner)
            : adapter(settings), d_owner(owner)
        {
        }

    private:
        void report(status news) override;

        branch& d_owner;
    };

    pipeline_settings d_settings;
    reporting_adapter d_windows;
    const size_t d_channels;

private:
    std::vector<band> bands_for(const band& wanted) const;
    void read_passbands();

    std::deque<passband> d_passbands; // the signal's, and then those beside it
    std::vector<status> d_statuses;
};

} // namespace gr::nullsteer::kernel
