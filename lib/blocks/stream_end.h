#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::nullsteer {

// Whether some input has nothing after its next `consumed` items, and never will.
inline bool input_has_ended(const gr::block& block, size_t consumed)
{
    const block_detail_sptr detail = block.detail();
    for (int port = 0; port < detail->ninputs(); ++port) {
        const buffer_reader_sptr reader = detail->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        if (reader->done() && size_t(reader->items_available()) == consumed)
            return true;
    }
    return false;
}

} // namespace gr::nullsteer
