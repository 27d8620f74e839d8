#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nullsteer/api.h>

namespace gr::nullsteer {

//! A block that learns its weights. Messages: `freeze` in, true or false; `weights` out.
class NULLSTEER_API adaptive_block : virtual public gr::block {
public:
    //! Holds the present weights, or the first that it learns, until it is released.
    virtual void set_frozen(bool is_frozen) = 0;
    virtual bool frozen() const = 0;
};

} // namespace gr::nullsteer
