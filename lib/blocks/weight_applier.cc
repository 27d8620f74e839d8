#include "kernel/base/require.h"
#include "kernel/base/stream_mixer.h"
#include "messages.h"
#include "ports.h"

#include <gnuradio/nullsteer/weight_applier.h>

#include <mutex>

namespace gr::nullsteer {
namespace {

io_signature::sptr input_signature_of(channel_ports ports, bool streamed)
{
    std::vector<int> sizes(ports.count(), ports.item_size());
    if (streamed)
        sizes.push_back(ports.channels * sizeof(gr_complex));
    return io_signature::makev(sizes.size(), sizes.size(), sizes);
}

class weight_applier_impl final : public weight_applier {
public:
    weight_applier_impl(const std::vector<gr_complex>& weights, bool streamed, channel_ports ports)
        : gr::sync_block("weight_applier", input_signature_of(ports, streamed),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_ports(ports), d_streamed(streamed), d_mixer(ports.channels, 1)
    {
        adopt(weights);
        // The stock policy would repeat each tag once for every input.
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_key);
        set_msg_handler(d_key, [this](const pmt::pmt_t& message) {
            messages::log_refusal(d_logger, "a weights message",
                                  [&] { set_weights(messages::parse_weights(message)); });
        });
    }

    void set_weights(const std::vector<gr_complex>& weights) override
    {
        const std::lock_guard lock(d_mutex);
        adopt(weights);
    }
    std::vector<gr_complex> weights() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_weights;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const auto in = d_ports.read(inputs);
        const auto out = channel_ports{1, false}.write(outputs);
        get_tags_in_window(d_tags, 0, 0, count);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        for (const tag_t& tag : d_tags)
            add_item_tag(0, tag);

        if (d_streamed) {
            const auto* weights = static_cast<const gr_complex*>(inputs.back());
            d_mixer.weigh(decltype(in)::interleaved(weights, d_ports.channels), in, out, count);
            return count;
        }
        size_t done = 0;
        for (const tag_t& tag : d_tags) {
            if (!pmt::eq(tag.key, d_key))
                continue;
            const size_t position = tag.offset - nitems_read(0);
            d_mixer.apply(in, out, std::exchange(done, position), position);
            messages::log_refusal(d_logger, "a weights tag",
                                  [&] { adopt(messages::parse_weights(tag.value)); });
        }
        d_mixer.apply(in, out, done, count);
        return count;
    }

private:
    void adopt(const std::vector<gr_complex>& weights)
    {
        kernel::require(weights.size() == d_ports.channels, "there are ", weights.size(),
                        " weights for ", d_ports.channels, " channels");
        const Eigen::Map<const Eigen::VectorXcf> w(weights.data(), weights.size());
        kernel::require(w.allFinite(), "the weights hold NaN or infinity");
        d_mixer.set_matrix(w.adjoint().cast<kernel::cdouble>());
        d_weights = weights;
    }

    const pmt::pmt_t d_key = pmt::mp("weights");
    const channel_ports d_ports;
    const bool d_streamed;
    mutable std::mutex d_mutex;
    kernel::stream_mixer d_mixer;
    std::vector<gr_complex> d_weights;
    std::vector<tag_t> d_tags;
};

} // namespace

weight_applier::sptr weight_applier::make(const std::vector<gr_complex>& weights, bool streamed,
                                          bool interleaved)
{
    kernel::require_channel_count(weights.size());
    return gnuradio::make_block_sptr<weight_applier_impl>(
        weights, streamed, channel_ports{weights.size(), interleaved});
}

} // namespace gr::nullsteer
