#pragma once

#include <gnuradio/nullsteer/api.h>
#include <gnuradio/sync_block.h>

#include <vector>

namespace gr::nullsteer {

/*!
 * N channels in, y = wᴴx out.
 *
 * New weights come from the setter, a `weights` message, or a `weights` tag on the first input,
 * which holds from that sample. A message is taken whole, with its bands or taps and its delays;
 * the block then waits for some two thousand samples. `output` picks one of a separator's. With
 * `streamed`, a last input carries a weight vector per sample.
 */
class NULLSTEER_API weight_applier : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<weight_applier>;

    static sptr make(const std::vector<gr_complex>& weights, bool streamed = false,
                     bool interleaved = false, size_t output = 0);
    //! From a `weights` message.
    static sptr make(const pmt::pmt_t& message, bool streamed = false, bool interleaved = false,
                     size_t output = 0);

    virtual void set_weights(const std::vector<gr_complex>& weights) = 0;
    virtual void set_weights(const pmt::pmt_t& message) = 0;
    //! One set: that of the signal's band.
    virtual std::vector<gr_complex> weights() const = 0;
};

} // namespace gr::nullsteer
