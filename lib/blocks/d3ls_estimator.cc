#include "kernel/methods/d3ls_estimator.h"
#include "aimed_block.h"
#include "streaming_block.h"

#include <gnuradio/nullsteer/d3ls_estimator.h>

namespace gr::nullsteer {
namespace {

class d3ls_estimator_impl final : public aimed_block<d3ls_estimator, retuned_block> {
public:
    d3ls_estimator_impl(std::unique_ptr<kernel::d3ls_estimator> kernel, bool interleaved)
        : gr::block("d3ls_estimator", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          aimed_block(*kernel, interleaved, true), d_kernel(std::move(kernel))
    {
        // An applier holds the same samples until their weights come, so the buffers that feed both
        // must outlast a window. The scheduler sizes them by this rate; forecast() ignores it.
        set_relative_rate(1, d_kernel->window());
        message_port_register_out(d_weights_port);
        messages::handle(*this, d_logger, "freeze", [this](const pmt::pmt_t& message) {
            set_frozen(messages::parse_switch(message));
        });
    }

    void set_frozen(bool is_frozen) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel->set_frozen(is_frozen);
    }
    bool frozen() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel->is_frozen();
    }

private:
    const kernel::aim& target() const override { return d_kernel->target(); }
    void retarget(const kernel::aim& aim) override { d_kernel->retarget(aim); }
    double tuned_frequency() const override { return target().frequency_hz; }
    void retune(double frequency_hz) override
    {
        retarget({target().model, frequency_hz, target().look, target().options});
    }
    void after_work() override
    {
        for (const auto& [position, weights] : d_kernel->take_latest())
            message_port_pub(d_weights_port, messages::weights(weights, position, target()));
    }

    const std::unique_ptr<kernel::d3ls_estimator> d_kernel;
    const pmt::pmt_t d_weights_port = pmt::mp("weights");
};

} // namespace

d3ls_estimator::sptr d3ls_estimator::make(array_model::sptr array, double frequency_hz,
                                          direction look, const d3ls_options& options,
                                          bool interleaved)
{
    kernel::aim aim{std::move(array), frequency_hz, look, {}};
    static_cast<d3ls_options&>(aim.options) = options;
    return gnuradio::make_block_sptr<d3ls_estimator_impl>(
        std::make_unique<kernel::d3ls_estimator>(aim), interleaved);
}

} // namespace gr::nullsteer
