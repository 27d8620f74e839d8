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
    //! Lets sub-bands use the model at their own frequency; 0 uses the centre's for all.
    double sample_rate_hz = 0;
    //! How far from the look direction `auto`, `robust` and `wideband` seek the signal.
    double look_tolerance_deg = 5;
    //! Sub-bands for the covariance methods, a power of two; 0 is the method's own choice.
    std::size_t bands = 0;
    //! Directions that `lcmv` nulls whatever the data show.
    std::vector<direction> nulls;
    //! Each adds an output. Their number is fixed when the block is made.
    std::vector<direction> more_looks;
    //! Samples from one status and weights message to the next, rounded up to whole windows.
    std::size_t report_interval = 65536;
};

} // namespace gr::nullsteer
