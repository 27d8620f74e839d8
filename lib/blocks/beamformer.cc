#include "aimed_block.h"

#include <gnuradio/nullsteer/beamformer.h>

namespace gr::nullsteer {
namespace {

class beamformer_impl final : public aimed_block<beamformer, kernel::beamformer> {
public:
    beamformer_impl(const kernel::aim& aim, bool interleaved)
        : gr::block("beamformer", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          aimed_block(std::make_unique<kernel::beamformer>(aim), interleaved, false)
    {
        message_port_register_out(d_status_port);
    }

    void set_options(const beamformer_options& options) override
    {
        change([&](kernel::aim& aim) { aim.options = options; });
    }

    std::optional<direction> look() const override { return target().look; }
    double frequency() const override { return target().frequency_hz; }
    beamformer_options options() const override { return target().options; }
    size_t latency() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel->window() + d_kernel->margin();
    }

private:
    void window_done(kernel::planes) override
    {
        const auto status = d_kernel->take_status();
        if (!status)
            return;
        const kernel::aim& aim = d_kernel->target();
        message_port_pub(d_weights_port, messages::weights(*status, aim));
        message_port_pub(d_status_port, messages::status(*status, aim));
        for (const std::string& warning : status->warnings)
            d_warned.log(d_logger, warning);
    }

    const pmt::pmt_t d_status_port = pmt::mp("status");
    messages::warned_once d_warned;
};

} // namespace

beamformer::sptr beamformer::make(array_model::sptr array, double frequency_hz,
                                  std::optional<direction> look, const beamformer_options& options,
                                  bool interleaved)
{
    return gnuradio::make_block_sptr<beamformer_impl>(
        kernel::aim{std::move(array), frequency_hz, look, options}, interleaved);
}

} // namespace gr::nullsteer
