#pragma once

#include "kernel/sound/demodulator.h"

#include <gnuradio/block.h>

namespace gr::nullsteer {

class demodulator_block : public gr::block {
public:
    explicit demodulator_block(const kernel::sound_settings& settings);

    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    const kernel::sound_settings d_settings;
    std::optional<kernel::demodulator> d_kernel; // none once the stream has ended
    std::vector<float> d_sound;
    size_t d_given = 0; // of that
};

} // namespace gr::nullsteer
