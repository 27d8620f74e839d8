// The pipeline as a block, under any cue.
#pragma once

#include "kernel/base/require.h"
#include "kernel/pipeline/pipeline.h"
#include "tuned_block.h"

#include <gnuradio/nullsteer/cues.h>

namespace gr::nullsteer {

// What the two blocks below share: freezing, the source to keep, reports and their tags.
template <class Shell>
class pipeline_block : virtual public choosing_block, public Shell {
public:
    void set_frozen(bool is_frozen) override
    {
        const std::lock_guard lock(this->d_mutex);
        if (is_frozen != d_kernel->is_frozen())
            d_kernel->set_frozen(is_frozen);
    }
    bool frozen() const override
    {
        const std::lock_guard lock(this->d_mutex);
        return d_kernel->is_frozen();
    }
    void set_source(int number) override
    {
        kernel::require(number >= own_choice, "there is no source ", number,
                        "; they count from 0, and -1 is the block's own choice");
        const std::lock_guard lock(this->d_mutex);
        d_kernel->keep_source(number == own_choice ? std::nullopt : std::optional(number));
    }
    int source() const override
    {
        const std::lock_guard lock(this->d_mutex);
        return d_kernel->asked_source().value_or(own_choice);
    }

protected:
    template <class... More>
    pipeline_block(std::unique_ptr<kernel::pipeline> kernel, bool interleaved, More... more)
        : Shell(*kernel, interleaved, false, more...), d_kernel(std::move(kernel))
    {
        message_port_register_out(d_weights_port);
        message_port_register_out(d_status_port);
        messages::handle(*this, d_logger, "freeze", [this](const pmt::pmt_t& message) {
            set_frozen(messages::parse_switch(message));
        });
        messages::handle(*this, d_logger, "source", [this](const pmt::pmt_t& message) {
            set_source(messages::parse_whole_number(message));
        });
    }

    size_t kernel_latency() const
    {
        const std::lock_guard lock(this->d_mutex);
        return d_kernel->latency();
    }
    void publish(const kernel::status& news, double frequency_hz)
    {
        message_port_pub(d_weights_port, messages::weights(news, *d_kernel, frequency_hz));
        message_port_pub(d_status_port, messages::status(news, *d_kernel, frequency_hz));
        for (const kernel::occurrence& each : news.occurrences)
            d_due.push_back(messages::occurrence_tag(each, news, *d_kernel));
    }

    const std::unique_ptr<kernel::pipeline> d_kernel;

private:
    std::vector<tag_t> pass_tags(int port, std::vector<tag_t> tags, bool is_over) override
    {
        tags = Shell::pass_tags(port, std::move(tags), is_over);
        for (; !d_due.empty() && d_due.front().offset < this->d_given; d_due.pop_front())
            tags.push_back(d_due.front());
        return tags;
    }

    std::deque<tag_t> d_due; // of samples that have not come out yet
    const pmt::pmt_t d_weights_port = pmt::mp("weights"), d_status_port = pmt::mp("status");
};

class whole_band_block : public pipeline_block<retuned_block> {
protected:
    whole_band_block(std::unique_ptr<kernel::pipeline> kernel, bool interleaved)
        : pipeline_block(std::move(kernel), interleaved)
    {
    }

    double tuned_frequency() const override;
    void retune(double frequency_hz) override;

private:
    void after_work() override;

    double d_frequency_hz = 0;
    messages::warning_log d_log;
};

// For the package's own verbs. With a tuning, the block is a passband_combiner under any cue.
blind_block::sptr make_pipeline_block(std::unique_ptr<kernel::pipeline> kernel,
                                      const std::optional<tuning>& tuned, bool interleaved);

} // namespace gr::nullsteer
