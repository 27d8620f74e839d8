#pragma once

#include "kernel/base/windowing.h"
#include "ports.h"

#include <gnuradio/block.h>

#include <mutex>

namespace gr::nullsteer {

// Drives a kernel to the very last sample. A tag or a setter may break the stream: the kernel then
// gives out all that it holds, and is restarted before the next sample.
class streaming_block : virtual public gr::block {
public:
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    streaming_block(kernel::streaming& kernel, bool interleaved_in, bool interleaved_out);

    // All of these run with d_mutex held. Tags' offsets count as d_taken and d_given do.
    virtual void heed(const tag_t& tag) = 0;
    virtual void restart() = 0;
    virtual void before_input() {}
    // Gives the tags that are due on an output, now that its input has brought these.
    virtual std::vector<tag_t> pass_tags(int port, std::vector<tag_t> tags, bool is_over);
    virtual void after_work() {}

    // Guards the kernel, and the next three.
    mutable std::mutex d_mutex;
    bool d_must_restart = false;
    // The scheduler's counts begin again when a flowgraph is restarted; these do not.
    uint64_t d_taken = 0, d_given = 0;

private:
    std::vector<tag_t> input_tags(int port, uint64_t first_in, size_t count);

    kernel::streaming& d_stream;
    const channel_ports d_inputs, d_outputs;
    uint64_t d_first_unheeded = 0;
    bool d_is_finished = false;
    std::atomic<bool> d_has_output{false};
};

// A block at its input's rate. A change of `rx_freq` retunes its kernel at that sample.
class retuned_block : public streaming_block {
protected:
    using streaming_block::streaming_block;

    virtual double tuned_frequency() const = 0;
    virtual void retune(double frequency_hz) = 0;

private:
    void heed(const tag_t& tag) override;
    void restart() override;

    double d_asked_hz = 0; // the last that a tag asked for and has not got
};

} // namespace gr::nullsteer
