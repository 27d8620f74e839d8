#pragma once

#include "banded_array.h"
#include "kernel/base/sub_bands.h"

namespace gr::nullsteer::kernel {

// A method that turns each block's covariance into weights, over the whole band or in sub-bands.
class covariance_method : public cue {
public:
    estimate process(const span& in, planes out) override;

protected:
    covariance_method(const aim& aim, const char* reason, size_t default_bands = 1);

    // The data and the result cover the live channels. `offset` is in cycles per sample.
    virtual cvector weights_for(const moments& data, double offset) = 0;

    const aim d_aim;
    banded_array d_array;
    cvector d_signature; // on which the gain is 1, if there is one

private:
    const char* d_reason;
    std::optional<sub_bands> d_bands;
};

} // namespace gr::nullsteer::kernel
