#include "kernel/methods/d3ls_estimator.h"
#include "aimed_block.h"

#include <gnuradio/nullsteer/d3ls_estimator.h>

namespace gr::nullsteer {
namespace {

class d3ls_estimator_impl final : public aimed_block<d3ls_estimator, kernel::d3ls_estimator> {
public:
    d3ls_estimator_impl(const kernel::aim& aim, bool interleaved)
        : gr::block("d3ls_estimator", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          aimed_block(std::make_unique<kernel::d3ls_estimator>(aim), interleaved, true)
    {
        // An applier holds the same samples until their weights come, so the buffers that feed both
        // must outlast a window. The scheduler sizes them by this rate; forecast() ignores it.
        set_relative_rate(1, d_kernel->window());
    }

private:
    void window_done(kernel::planes weights) override
    {
        d_position += weights.count;
        kernel::cvector latest(weights.channels);
        for (size_t n = 0; n < weights.channels; ++n)
            latest[n] = weights.at(n, weights.count - 1);
        message_port_pub(d_weights_port,
                         messages::weights(latest, d_position - 1, d_kernel->target()));
    }

    uint64_t d_position = 0;
};

} // namespace

d3ls_estimator::sptr d3ls_estimator::make(array_model::sptr array, double frequency_hz,
                                          direction look, const d3ls_options& options,
                                          bool interleaved)
{
    kernel::aim aim{std::move(array), frequency_hz, look, {}};
    static_cast<d3ls_options&>(aim.options) = options;
    return gnuradio::make_block_sptr<d3ls_estimator_impl>(aim, interleaved);
}

} // namespace gr::nullsteer
