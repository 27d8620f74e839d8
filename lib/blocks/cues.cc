#include "kernel/base/require.h"
#include "kernel/cues/bursts.h"
#include "kernel/cues/frequency.h"
#include "kernel/cues/sense.h"
#include "kernel/cues/separator.h"
#include "messages.h"
#include "windowed_block.h"

#include <gnuradio/nullsteer/cues.h>

namespace gr::nullsteer {
namespace {

template <class Interface>
class blind_impl final : public Interface, public windowed_block {
public:
    blind_impl(const char* name, std::unique_ptr<kernel::blind_combiner> kernel, bool interleaved)
        : gr::block(name, io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          windowed_block(*kernel, interleaved, false), d_kernel(std::move(kernel))
    {
        message_port_register_out(d_status_port);
    }

    size_t latency() const override { return d_kernel->window() + d_kernel->margin(); }

private:
    double tuned_frequency() const override { return d_frequency_hz; }
    void retune(double frequency_hz) override
    {
        d_frequency_hz = frequency_hz;
        d_kernel->forget();
    }
    void window_done(kernel::planes) override
    {
        const kernel::status status = *d_kernel->take_status();
        message_port_pub(d_status_port, messages::status(status, d_frequency_hz));
        for (const std::string& warning : status.warnings)
            d_warned.log(d_logger, warning);
    }

    const std::unique_ptr<kernel::blind_combiner> d_kernel;
    const pmt::pmt_t d_status_port = pmt::mp("status");
    double d_frequency_hz = 0;
    messages::warned_once d_warned;
};

template <class Interface, class Kernel, class... Settings>
typename Interface::sptr make_blind(const char* name, bool interleaved, Settings... settings)
{
    return gnuradio::make_block_sptr<blind_impl<Interface>>(
        name, std::make_unique<Kernel>(settings...), interleaved);
}

} // namespace

contrast_combiner::sptr contrast_combiner::make(int channels, int sides, double sample_rate_hz)
{
    kernel::require(0 <= sides && sides <= 2, "a passband has up to 2 sides, not ", sides);
    return make_blind<contrast_combiner, kernel::frequency_cue>("contrast_combiner", false,
                                                                channels, sample_rate_hz, sides);
}

burst_combiner::sptr burst_combiner::make(int channels, double sample_rate_hz, bool interleaved)
{
    return make_blind<burst_combiner, kernel::burst_cue>("burst_combiner", interleaved, channels,
                                                         sample_rate_hz);
}

sense_canceller::sptr sense_canceller::make(int channels, const std::vector<long long>& sense,
                                            double sample_rate_hz, bool interleaved)
{
    return make_blind<sense_canceller, kernel::sense_cue>("sense_canceller", interleaved, channels,
                                                          sense, sample_rate_hz);
}

separator::sptr separator::make(int channels, int sources, double sample_rate_hz, bool interleaved)
{
    return make_blind<separator, kernel::separator>("separator", interleaved, channels, sources,
                                                    sample_rate_hz);
}

} // namespace gr::nullsteer
