#include "streaming_block.h"

#include "messages.h"
#include "stream_end.h"

namespace gr::nullsteer {

streaming_block::streaming_block(kernel::streaming& kernel, bool interleaved_in,
                                 bool interleaved_out)
    : d_stream(kernel), d_inputs{kernel.inputs(), interleaved_in}, d_outputs{kernel.outputs(),
                                                                             interleaved_out}
{
    set_input_signature(d_inputs.signature());
    set_output_signature(d_outputs.signature());
    // The stock policy would repeat each tag once for every input.
    set_tag_propagation_policy(TPP_DONT);
}

// The scheduler retires a block that lacks input once its source is done, so ask for none while
// there is still something to give.
void streaming_block::forecast(int, gr_vector_int& required)
{
    const bool draining = d_has_output || (!d_is_finished && input_has_ended(*this, 0));
    std::fill(required.begin(), required.end(), draining ? 0 : 1);
}

int streaming_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                  gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    const std::lock_guard lock(d_mutex);
    const size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
    const auto in = d_inputs.read(input_items);
    const auto out = d_outputs.write(output_items);
    const uint64_t first_in = d_taken, first_out = d_given;
    const std::vector<tag_t> tags = input_tags(0, first_in, available);

    size_t consumed = 0, produced = 0;
    for (auto tag = tags.begin();;) {
        produced += d_stream.pull(out, produced, noutput_items - produced);
        after_work();
        if ((d_has_output = d_stream.has_output()))
            break;
        if (consumed < available) {
            for (; tag != tags.end() && tag->offset == d_taken; ++tag)
                if (tag->offset >= d_first_unheeded)
                    heed(*tag);
            d_first_unheeded = d_taken + 1;
        } else if (d_is_finished || !input_has_ended(*this, consumed)) {
            break;
        }
        if ((consumed == available || d_must_restart) && !std::exchange(d_is_finished, true)) {
            d_stream.finish();
            continue;
        }
        if (std::exchange(d_is_finished, false))
            restart();
        d_must_restart = false;
        before_input();
        const size_t limit = tag == tags.end() ? available : tag->offset - first_in;
        consumed += d_stream.push(in, consumed, limit - consumed);
        d_taken = first_in + consumed;
    }
    d_given += produced;

    // Port for port where the ports pair up; otherwise every output gets the first input's tags.
    const bool is_over = d_is_finished && input_has_ended(*this, consumed);
    for (int port = 0; port < d_outputs.count(); ++port)
        for (tag_t& tag : pass_tags(
                 port,
                 input_tags(d_inputs.count() == d_outputs.count() ? port : 0, first_in, consumed),
                 is_over)) {
            tag.offset += nitems_written(port) - first_out;
            add_item_tag(port, tag);
        }
    consume_each(consumed);
    return produced;
}

std::vector<tag_t> streaming_block::pass_tags(int, std::vector<tag_t> tags, bool) { return tags; }

std::vector<tag_t> streaming_block::input_tags(int port, uint64_t first_in, size_t count)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, port, 0, count);
    std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
    for (tag_t& tag : tags)
        tag.offset += first_in - nitems_read(port);
    return tags;
}

void retuned_block::heed(const tag_t& tag)
{
    const auto frequency_hz = messages::parse_frequency(tag);
    if (frequency_hz && frequency_hz != d_asked_hz &&
        (d_must_restart || frequency_hz != tuned_frequency())) {
        d_asked_hz = *frequency_hz;
        d_must_restart = true;
    }
}

void retuned_block::restart()
{
    if (d_must_restart)
        messages::log_refusal(d_logger, "an rx_freq tag", [this] {
            retune(d_asked_hz);
            d_asked_hz = 0;
        });
}

} // namespace gr::nullsteer
