#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nullsteer/api.h>

namespace gr::nullsteer {

//! A block that selects a passband.
class NULLSTEER_API tunable_block : virtual public gr::block {
public:
    virtual void set_offset(double offset_hz) = 0;
    //! The decimation stays, so the width must fit the output's rate.
    virtual void set_width(double width_hz) = 0;
    //! Does what an `rx_freq` tag does, for a radio that sends none.
    virtual void set_frequency(double frequency_hz) = 0;

    virtual double offset() const = 0;
    virtual double width() const = 0;
    virtual size_t decimation() const = 0;
};

/*!
 * N channels in, one band of each out: centred on 0 Hz, flat over the width, and decimated.
 *
 * What lies 0.625 of the width or more from the band's centre is 80 dB down. Output sample k
 * belongs to input sample k·D. Tags move to the first output at or after their sample; `rx_freq`,
 * `rx_rate`, `rx_time` and `gap` are rewritten to describe the output. The signal fades at the
 * stream's ends, and on both sides of a gap or a change of tuning.
 *
 * Message output: `warning`, a sentence about bad samples or a band that the radio has left.
 */
class NULLSTEER_API passband : virtual public tunable_block {
public:
    using sptr = std::shared_ptr<passband>;

    /*!
     * \param offset_hz       the band's centre, from the input's
     * \param decimation      0 chooses one for a rate of about twice the width
     * \param frequency_hz    the input's centre on the air; 0 leaves it to an `rx_freq` tag
     * \param hold_frequency  when the radio retunes, keep the frequency on the air and not the
     *                        offset. The output is silent while the input does not hold the band.
     */
    static sptr make(int channels, double sample_rate_hz, double width_hz, double offset_hz = 0,
                     long long decimation = 0, double frequency_hz = 0, bool hold_frequency = false,
                     bool interleaved = false);

    //! The most input samples that an output sample waits for, after its own.
    virtual size_t latency() const = 0;
};

} // namespace gr::nullsteer
