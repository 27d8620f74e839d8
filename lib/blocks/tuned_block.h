#pragma once

#include "decimated_tags.h"
#include "kernel/base/warning.h"
#include "kernel/passband/band.h"
#include "messages.h"
#include "streaming_block.h"

#include <gnuradio/nullsteer/passband.h>

namespace gr::nullsteer {

struct tuning {
    kernel::band band;
    double centre_hz; // the input's; 0 is unknown
    bool holds_frequency;

    // From a passband's public arguments, which it checks.
    static tuning of(double sample_rate_hz, double width_hz, double offset_hz, long long decimation,
                     double frequency_hz, bool hold_frequency);
};

// A block whose kernel selects a passband: it follows setters, retunes and gaps, and rewrites tags.
class tuned_block : virtual public tunable_block, public streaming_block {
public:
    void set_offset(double offset_hz) override;
    void set_width(double width_hz) override;
    void set_frequency(double frequency_hz) override;

    double offset() const override { return band().offset_hz; }
    double width() const override { return band().width_hz; }
    size_t decimation() const override { return band().decimation; }

protected:
    tuned_block(kernel::streaming& kernel, bool interleaved_in, bool interleaved_out,
                const tuning& first);

    kernel::band band() const;
    // The rest run with d_mutex held.
    virtual void require_usable(const kernel::band&) const {}
    // `has_moved` if the band is now another on the air.
    virtual void resume(const kernel::band& band, uint64_t lost, bool has_moved) = 0;
    // Of the band that the kernel is on; 0 is unknown.
    double tuned_frequency() const { return d_announced_hz; }
    kernel::warning_list tuning_warnings() const;
    // Logs those that are news, and sends them from the port `warning`.
    void warn(const kernel::warning_list& warnings);
    std::vector<tag_t> pass_tags(int port, std::vector<tag_t> tags, bool is_over) override;

private:
    void heed(const tag_t& tag) override;
    void restart() override;
    void before_input() override;
    void follow_radio(double centre_hz);

    const bool d_holds_frequency;
    const pmt::pmt_t d_warning_port = pmt::mp("warning");
    kernel::band d_band;
    double d_centre_hz, d_tuned_hz; // on the air, if the centre is not 0
    double d_announced_hz = 0;
    bool d_must_announce = true, d_has_moved = false, d_is_outside = false,
         d_has_other_rate = false;
    uint64_t d_lost = 0;
    std::vector<decimated_tags> d_tags;
    messages::warning_log d_log;
};

} // namespace gr::nullsteer
