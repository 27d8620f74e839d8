#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nullsteer/array_model.h>

namespace gr::nullsteer {

/*!
 * N channels in, the same out with each one's delay, gain and phase taken out.
 *
 * The mismatch is the array model's, and follows `rx_freq` tags. A `mismatch` message or the setter
 * replaces it until the next retune. Where a channel has no sample to give, at the ends of the
 * stream, all channels are zero.
 */
class NULLSTEER_API channel_aligner : virtual public gr::block {
public:
    using sptr = std::shared_ptr<channel_aligner>;

    static sptr make(array_model::sptr array, double frequency_hz, double sample_rate_hz,
                     bool interleaved = false);

    //! Channel n carries gains[n]·x(t − delays_samples[n]).
    virtual void set_mismatch(const std::vector<double>& delays_samples,
                              const std::vector<gr_complex>& gains) = 0;
    virtual void set_frequency(double frequency_hz) = 0;
    virtual void set_array(array_model::sptr array) = 0;
};

} // namespace gr::nullsteer
