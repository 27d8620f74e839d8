#pragma once

#include <gnuradio/nullsteer/array_model.h>

#include <string>
#include <vector>

namespace gr::nullsteer {

struct d3ls_options {
    //! Snapshots behind one set of weights; 0 is the method's own choice.
    std::size_t block = 0;
    //! "forward", "backward" or "forward-backward".
    std::string form = "forward-backward";
    //! Weights in one sub-array, one more than its nulls; 0 is as many as the form allows.
    std::size_t taps = 0;
    //! Azimuths, from the look direction, at which the gain stays that of the plain beam.
    std::vector<double> constraint_offsets_deg;
};

struct beamformer_options : d3ls_options {
    std::string method = "auto";
    //! Samples from one status and weights message to the next, rounded up to whole windows.
    std::size_t report_interval = 65536;
};

} // namespace gr::nullsteer
