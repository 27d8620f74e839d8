// N channels as N ports, or as one port of vectors.
#pragma once

#include "kernel/base/streams.h"

#include <gnuradio/io_signature.h>

namespace gr::nullsteer {

struct channel_ports {
    size_t channels;
    bool interleaved;

    int count() const { return interleaved ? 1 : channels; }
    int item_size() const { return sizeof(gr_complex) * (interleaved ? channels : 1); }
    io_signature::sptr signature() const
    {
        return io_signature::make(count(), count(), item_size());
    }

    kernel::streams<const gr_complex> read(const gr_vector_const_void_star& items) const
    {
        return streams_of<const gr_complex>(items);
    }
    kernel::streams<gr_complex> write(const gr_vector_void_star& items) const
    {
        return streams_of<gr_complex>(items);
    }

private:
    template <class Sample, class Items>
    kernel::streams<Sample> streams_of(const Items& items) const
    {
        if (interleaved)
            return kernel::streams<Sample>::interleaved(static_cast<Sample*>(items[0]), channels);
        kernel::streams<Sample> result;
        for (size_t n = 0; n < channels; ++n)
            result.channel[n] = static_cast<Sample*>(items[n]);
        return result;
    }
};

} // namespace gr::nullsteer
