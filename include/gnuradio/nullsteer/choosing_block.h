#pragma once

#include <gnuradio/nullsteer/adaptive_block.h>

namespace gr::nullsteer {

//! An adaptive block that lists the sources in its `status`, and can be told which one to keep.
//! Message: `source` in, a number.
class NULLSTEER_API choosing_block : virtual public adaptive_block {
public:
    static constexpr int own_choice = -1;

    //! Puts the source with this number on the first output, in place of the block's own choice.
    virtual void set_source(int number) = 0;
    //! The number that was asked for. The status says which source is kept.
    virtual int source() const = 0;
};

} // namespace gr::nullsteer
