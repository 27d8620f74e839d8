// One way of turning a window of snapshots into the wanted signal.
#pragma once

#include "kernel/base/manifold.h"
#include "kernel/base/windowing.h"

#include <gnuradio/nullsteer/options.h>

#include <optional>

namespace gr::nullsteer::kernel {

// The longest block that a user may ask for; it bounds the memory and the delay.
constexpr size_t max_block = 1 << 20;

// Everything that a method is made from.
struct aim {
    array_model::sptr model;
    double frequency_hz;
    std::optional<direction> look;
    beamformer_options options;

    void validate() const;
    manifold array() const { return {model, frequency_hz, look ? look->elevation_deg : 0}; }
    // Refuses if no look direction was given.
    double azimuth_deg() const;
};

// What a method made of its latest window.
struct verdict {
    std::string method;
    std::string reason;
    int interferers = 0;
    cvector weights;
    std::vector<std::string> warnings;
    cmatrix band_weights{}; // a column for each band, from the lowest frequency up, if they differ
    cmatrix signatures{};   // a column for each output, if the sources are separated
};

class method {
public:
    virtual ~method() = default;

    virtual size_t window() const = 0;
    virtual size_t margin() const { return 0; }
    virtual size_t history() const { return margin(); }
    // Whether it would null a signal that is a little off the model's steering vector.
    virtual bool trusts_the_model() const { return false; }
    virtual void process(planes in, planes out, surroundings around) = 0;
    // Asked now and then, about the window that process() has just had, and its covariance.
    virtual verdict describe(planes in, const cmatrix& r) const = 0;
};

std::vector<std::string> method_names();
std::unique_ptr<method> make_method(const aim& aim);

// The look direction, then each distinct azimuth at which the gain is held.
std::vector<double> constrained_azimuths(double look_deg, const d3ls_options& options);

std::string out_of_nulls_warning(size_t nulls);

} // namespace gr::nullsteer::kernel
