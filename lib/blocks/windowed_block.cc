#include "windowed_block.h"

#include "messages.h"
#include "stream_end.h"

namespace gr::nullsteer {

windowed_block::windowed_block(kernel::windowed& kernel, bool interleaved_in, bool interleaved_out)
    : d_inputs{kernel.inputs(), interleaved_in}, d_outputs{kernel.outputs(), interleaved_out},
      d_buffer(kernel)
{
    set_input_signature(d_inputs.signature());
    set_output_signature(d_outputs.signature());
    // The stock policy would repeat each tag once for every input.
    set_tag_propagation_policy(TPP_DONT);
}

// The scheduler retires a block that lacks input once its source is done, so ask for none while
// there is still something to give.
void windowed_block::forecast(int, gr_vector_int& required)
{
    const bool draining = d_pending.count > 0 || (!d_buffer.empty() && input_has_ended(*this, 0));
    std::fill(required.begin(), required.end(), draining ? 0 : 1);
}

int windowed_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    const std::lock_guard lock(d_mutex);
    const size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
    const auto in = d_inputs.read(input_items);
    const auto out = d_outputs.write(output_items);
    get_tags_in_window(d_tags, 0, 0, available);
    std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
    const auto retunes = [this](const tag_t& tag) {
        const auto frequency = messages::parse_frequency(tag);
        return frequency && frequency != tuned_frequency() && frequency != d_refused_frequency_hz;
    };

    size_t consumed = 0, produced = 0;
    for (auto tag = d_tags.begin(); produced < size_t(noutput_items);) {
        if (d_pending.count > 0) {
            const size_t count = std::min(d_pending.count, noutput_items - produced);
            kernel::store(d_pending.during(0, count), out, produced);
            d_pending = d_pending.during(count, d_pending.count - count);
            produced += count;
            continue;
        }
        tag = std::find_if(tag, d_tags.end(), retunes);
        const bool retune_ahead = tag != d_tags.end();
        const size_t limit = retune_ahead ? tag->offset - nitems_read(0) : available;
        consumed += d_buffer.push(in, consumed, limit - std::min(limit, consumed));

        if (d_buffer.full() ||
            (!d_buffer.empty() && (retune_ahead || input_has_ended(*this, consumed)))) {
            d_pending = d_buffer.process();
            window_done(d_pending);
        } else if (retune_ahead) {
            d_refused_frequency_hz = *messages::parse_frequency(*tag++);
            messages::log_refusal(d_logger, "an rx_freq tag", [this] {
                retune(d_refused_frequency_hz);
                d_refused_frequency_hz = 0;
            });
        } else {
            break;
        }
    }
    forward_tags(consumed);
    consume_each(consumed);
    return produced;
}

// Port for port where the ports pair up; otherwise every output gets the first input's tags.
void windowed_block::forward_tags(size_t consumed)
{
    const bool paired = d_inputs.count() == d_outputs.count();
    for (int port = 0; port < d_outputs.count(); ++port) {
        get_tags_in_window(d_tags, paired ? port : 0, 0, consumed);
        for (const tag_t& tag : d_tags)
            add_item_tag(port, tag);
    }
}

} // namespace gr::nullsteer
