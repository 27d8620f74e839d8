#pragma once

#include "kernel/base/windowing.h"
#include "ports.h"

#include <gnuradio/block.h>

#include <mutex>

namespace gr::nullsteer {

// Streams a windowed kernel: one output sample for each input sample, to the very last. A change
// of `rx_freq` ends the window, so that the kernel can be retuned at that sample.
class windowed_block : virtual public gr::block {
public:
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    windowed_block(kernel::windowed& kernel, bool interleaved_in, bool interleaved_out);

    // These three run with d_mutex held.
    virtual double tuned_frequency() const = 0;
    virtual void retune(double frequency_hz) = 0;
    virtual void window_done(kernel::planes /*output*/) {}

    // Guards the kernel.
    mutable std::mutex d_mutex;

private:
    void forward_tags(size_t consumed);

    const channel_ports d_inputs, d_outputs;
    kernel::window_buffer d_buffer;
    kernel::planes d_pending;
    double d_refused_frequency_hz = 0;
    std::vector<tag_t> d_tags;
};

} // namespace gr::nullsteer
