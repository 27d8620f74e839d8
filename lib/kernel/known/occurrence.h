#pragma once

#include <complex>
#include <vector>

namespace gr::nullsteer::kernel {

// A waveform s where it was heard: gain·s(t − time)·exp(j·2π·offset·(t − its middle)).
struct occurrence {
    double time;   // in samples
    double offset; // in cycles per sample
    std::complex<double> gain = 1;
    double sinr = 0;
    // It is so faint that its time and offset are best taken from the whole of its code.
    bool is_faint = false;
};

// One occurrence, or the periods of a repeating code.
using arrival = std::vector<occurrence>;

} // namespace gr::nullsteer::kernel
