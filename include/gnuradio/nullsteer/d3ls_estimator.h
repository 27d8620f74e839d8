#pragma once

#include <gnuradio/nullsteer/adaptive_block.h>
#include <gnuradio/nullsteer/options.h>

namespace gr::nullsteer {

/*!
 * N channels in, one vector of direct-data-domain weights out for each snapshot.
 *
 * The weights include the coupling compensation, so they apply to the very channels that came in.
 * Messages: `look` and `freeze` in; `weights` out.
 */
class NULLSTEER_API d3ls_estimator : virtual public adaptive_block {
public:
    using sptr = std::shared_ptr<d3ls_estimator>;

    static sptr make(array_model::sptr array, double frequency_hz, direction look,
                     const d3ls_options& options = {}, bool interleaved = false);

    virtual void set_look(direction look) = 0;
    virtual void set_frequency(double frequency_hz) = 0;
    virtual void set_array(array_model::sptr array) = 0;
};

} // namespace gr::nullsteer
