#include "demodulator_block.h"

#include "stream_end.h"

namespace gr::nullsteer {

demodulator_block::demodulator_block(const kernel::sound_settings& settings)
    : gr::block("demodulator", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(float))),
      d_settings(settings), d_kernel(settings)
{
    set_relative_rate(kernel::sound_rate_hz / settings.sample_rate_hz);
}

void demodulator_block::forecast(int, gr_vector_int& required)
{
    required[0] = d_given < d_sound.size() || (d_kernel && input_has_ended(*this, 0)) ? 0 : 1;
}

int demodulator_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                    gr_vector_const_void_star& input_items,
                                    gr_vector_void_star& output_items)
{
    if (d_given == d_sound.size() && (d_kernel || ninput_items[0] > 0)) {
        if (!d_kernel)
            d_kernel.emplace(d_settings);
        const bool is_last = input_has_ended(*this, ninput_items[0]);
        d_kernel->push(static_cast<const gr_complex*>(input_items[0]), nullptr, ninput_items[0]);
        consume_each(ninput_items[0]);
        if (is_last)
            d_kernel->finish();
        d_sound = d_kernel->take();
        d_given = 0;
        if (is_last)
            d_kernel.reset();
    }
    const size_t count = std::min<size_t>(noutput_items, d_sound.size() - d_given);
    std::copy_n(d_sound.begin() + d_given, count, static_cast<float*>(output_items[0]));
    d_given += count;
    return count;
}

} // namespace gr::nullsteer
