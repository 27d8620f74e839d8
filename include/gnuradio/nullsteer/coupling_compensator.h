#pragma once

#include <gnuradio/nullsteer/array_model.h>
#include <gnuradio/sync_block.h>

namespace gr::nullsteer {

/*!
 * N measured channels in, the field at the N elements out: v = B⁻¹·x.
 *
 * An `rx_freq` tag on the first input moves the model at that sample.
 */
class NULLSTEER_API coupling_compensator : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<coupling_compensator>;

    static sptr make(array_model::sptr array, double frequency_hz, double elevation_deg = 0,
                     bool interleaved = false);

    virtual void set_frequency(double frequency_hz) = 0;
    virtual void set_elevation(double elevation_deg) = 0;
    virtual void set_array(array_model::sptr array) = 0;
};

} // namespace gr::nullsteer
