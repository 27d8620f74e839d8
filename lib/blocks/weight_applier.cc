#include "kernel/base/require.h"
#include "kernel/base/stream_mixer.h"
#include "messages.h"
#include "ports.h"
#include "stream_end.h"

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

// Plain weights are applied as the samples come. The first that need the samples around them begin
// a schedule, which works in windows from then on.
class weight_applier_impl final : public weight_applier {
public:
    weight_applier_impl(const kernel::whole_weights& weights, bool streamed, channel_ports ports,
                        size_t output)
        : gr::sync_block("weight_applier", input_signature_of(ports, streamed),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_ports(ports), d_streamed(streamed), d_output(output), d_mixer(ports.channels, 1)
    {
        adopt(weights);
        set_fixed_rate(false);
        // The stock policy would repeat each tag once for every input.
        set_tag_propagation_policy(TPP_DONT);
        messages::handle(*this, d_logger, "weights",
                         [this](const pmt::pmt_t& message) { set_weights(message); });
    }

    void set_weights(const std::vector<gr_complex>& weights) override
    {
        set_weights(pmt::init_c32vector(weights.size(), weights.data()));
    }
    void set_weights(const pmt::pmt_t& message) override
    {
        const std::lock_guard lock(d_mutex);
        adopt(messages::parse_weights(message, d_output));
    }
    std::vector<gr_complex> weights() const override
    {
        const std::lock_guard lock(d_mutex);
        return {d_one_set.begin(), d_one_set.end()};
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool draining = d_has_output || (d_is_holding && input_has_ended(*this, 0));
        std::fill(required.begin(), required.end(), draining ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& counts, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const size_t available = *std::min_element(counts.begin(), counts.end());
        const auto in = d_ports.read(inputs);
        const auto out = channel_ports{1, false}.write(outputs);
        const size_t count = d_schedule ? available : std::min<size_t>(available, room);
        get_tags_in_window(d_tags, 0, 0, count);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);

        size_t consumed = 0, produced = 0;
        // False if the output is full first.
        const auto reach = [&](size_t end) {
            if (!d_schedule) {
                d_mixer.apply(in, out, consumed, end);
                produced = consumed = end;
                return true;
            }
            for (;;) {
                produced += d_schedule->pull(out, produced, room - produced);
                if (d_schedule->has_output() || consumed == end)
                    return !d_schedule->has_output();
                const size_t taken = d_schedule->push(in, consumed, end - consumed);
                consumed += taken;
                d_scheduled += taken;
                d_is_holding = true;
            }
        };
        for (const tag_t& tag : d_tags)
            if (!d_streamed && pmt::eq(tag.key, d_key) && reach(tag.offset - nitems_read(0)))
                messages::log_refusal(d_logger, "a weights tag",
                                      [&] { adopt(messages::parse_weights(tag.value, d_output)); });
        if (d_streamed) {
            const auto* weights = static_cast<const gr_complex*>(inputs.back());
            d_mixer.weigh(decltype(in)::interleaved(weights, d_ports.channels), in, out, count);
            produced = consumed = count;
        } else if (reach(count) && d_is_holding && input_has_ended(*this, consumed)) {
            d_schedule->finish();
            d_is_holding = false;
            reach(count);
        }
        d_has_output = d_schedule && d_schedule->has_output();
        for (const tag_t& tag : d_tags)
            if (tag.offset < nitems_read(0) + consumed)
                add_item_tag(0, tag);
        consume_each(consumed);
        return produced;
    }
    // A sync_block must have this, but only general_work() is called.
    int work(int, gr_vector_const_void_star&, gr_vector_void_star&) override { return WORK_DONE; }

private:
    void adopt(const kernel::whole_weights& weights)
    {
        weights.validate(d_ports.channels);
        d_one_set = weights.shape.at(weights.shape.centre).cast<gr_complex>();
        if (d_schedule)
            d_schedule->add(d_scheduled, weights);
        else if (weights.is_plain() || d_streamed)
            d_mixer.set_matrix(weights.shape.at(0).adjoint());
        else
            d_schedule.emplace(weights);
    }

    const pmt::pmt_t d_key = pmt::mp("weights");
    const channel_ports d_ports;
    const bool d_streamed;
    const size_t d_output;
    mutable std::mutex d_mutex;
    Eigen::VectorXcf d_one_set;
    kernel::stream_mixer d_mixer;
    std::optional<kernel::beam_schedule> d_schedule;
    uint64_t d_scheduled = 0;                        // samples that it has taken
    bool d_is_holding = false, d_has_output = false; // only the block's own thread touches these
    std::vector<tag_t> d_tags;
};

} // namespace

weight_applier::sptr weight_applier::make(const std::vector<gr_complex>& weights, bool streamed,
                                          bool interleaved, size_t output)
{
    return make(pmt::init_c32vector(weights.size(), weights.data()), streamed, interleaved, output);
}

weight_applier::sptr weight_applier::make(const pmt::pmt_t& message, bool streamed,
                                          bool interleaved, size_t output)
{
    const kernel::whole_weights weights = messages::parse_weights(message, output);
    const size_t channels = weights.shape.weights.rows();
    kernel::require_channel_count(channels);
    return gnuradio::make_block_sptr<weight_applier_impl>(
        weights, streamed, channel_ports{channels, interleaved}, output);
}

} // namespace gr::nullsteer
