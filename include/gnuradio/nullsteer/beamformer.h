#pragma once

#include <gnuradio/nullsteer/choosing_block.h>
#include <gnuradio/nullsteer/options.h>

#include <optional>

namespace gr::nullsteer {

/*!
 * N channels in, the wanted signal out, with coupling undone and interference nulled.
 *
 * Output sample k belongs to input sample k. An `rx_freq` tag on the first input moves the model.
 * Messages: `look`, `freeze` and `source` in; `weights` and `status` out. With `interleaved`, the
 * channels arrive as one vector stream.
 */
class NULLSTEER_API beamformer : virtual public choosing_block {
public:
    using sptr = std::shared_ptr<beamformer>;

    static sptr make(array_model::sptr array, double frequency_hz, std::optional<direction> look,
                     const beamformer_options& options = {}, bool interleaved = false);

    virtual void set_look(direction look) = 0;
    virtual void set_frequency(double frequency_hz) = 0;
    virtual void set_array(array_model::sptr array) = 0;
    virtual void set_options(const beamformer_options& options) = 0;

    virtual std::optional<direction> look() const = 0;
    virtual double frequency() const = 0;
    virtual beamformer_options options() const = 0;
    //! The most samples by which the output trails the input in time.
    virtual std::size_t latency() const = 0;
};

} // namespace gr::nullsteer
