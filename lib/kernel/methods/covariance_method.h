#pragma once

#include "banded_array.h"
#include "kernel/base/sub_bands.h"

namespace gr::nullsteer::kernel {

// A method that turns each block's covariance into weights, over the whole band or in sub-bands.
class covariance_method : public method {
public:
    size_t window() const override { return d_block; }
    size_t margin() const override { return d_bands ? d_bands->margin() : 0; }
    void process(planes in, planes out, surroundings around) override;
    verdict describe(planes in, const cmatrix& r) const override;

protected:
    covariance_method(const aim& aim, const char* reason, size_t default_bands = 1);

    // The data and the result cover the live channels. `offset` is in cycles per sample.
    virtual cvector weights_for(const moments& data, double offset) = 0;

    const aim d_aim;
    banded_array d_array;

private:
    const char* d_reason;
    size_t d_block;
    std::optional<sub_bands> d_bands;
    std::vector<cvector> d_weights; // for each band
};

} // namespace gr::nullsteer::kernel
