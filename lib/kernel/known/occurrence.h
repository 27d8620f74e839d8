#pragma once

#include <complex>

namespace gr::nullsteer::kernel {

// A waveform s where it was heard: gain·s(t − time)·exp(j·2π·offset·(t − its middle)).
struct occurrence {
    double time;   // in samples
    double offset; // in cycles per sample
    std::complex<double> gain = 1;
    double sinr = 0;
};

} // namespace gr::nullsteer::kernel
