#pragma once

#include <gnuradio/attributes.h>

#include <stdexcept>

#ifdef gnuradio_nullsteer_EXPORTS
#define NULLSTEER_API __GR_ATTR_EXPORT
#else
#define NULLSTEER_API __GR_ATTR_IMPORT
#endif

namespace gr::nullsteer {

//! A mistake that the caller can mend. The message names the cause and the remedy.
class NULLSTEER_API input_error : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

} // namespace gr::nullsteer
