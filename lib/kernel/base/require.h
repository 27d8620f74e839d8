#pragma once

#include <gnuradio/nullsteer/api.h>

#include <sstream>

namespace gr::nullsteer::kernel {

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream stream;
    stream.imbue(std::locale::classic());
    (stream << ... << parts);
    return stream.str();
}

// Throws an input_error made of the parts unless the condition holds.
template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition)
        throw input_error(text(parts...));
}

} // namespace gr::nullsteer::kernel
