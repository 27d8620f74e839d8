#pragma once

#include "banded_array.h"
#include "census.h"
#include "kernel/base/sub_bands.h"

namespace gr::nullsteer::kernel {

struct modes;

// Cᴴw = f, on the live channels.
struct linear_constraints {
    cmatrix columns;
    cvector gains;
};

// A method that gives each look the least output power under its constraints. It works in the
// sub-bands that the user asks for, or else with one weight for each channel, and with taps where
// those do clearly better.
class covariance_method : public cue {
public:
    estimate process(const span& in, planes out) override;

protected:
    // Loading stops the weights from chasing the noise, and spares sources weaker than itself.
    covariance_method(const aim& aim, const char* reason, double loading_over_noise);

    // `offset` is in cycles per sample.
    virtual linear_constraints constraints_for(size_t look, double offset) const = 0;

    struct output {
        banded_array array;
        cvector signature{};    // on which the gain is 1, if there is one
        double least_power = 0; // what taps left when they were last tried; 0 if they are no use
        bool is_tapped = false;
    };
    std::vector<output> d_outputs;

private:
    const banded_array& array() const { return d_outputs[0].array; }
    // For a look, from the live channels' covariance.
    cvector weights_for(size_t look, const cmatrix& r, double floor, double offset) const;
    void adapt_in_bands(const span& in, std::vector<beam>& beams, planes out);
    bool should_try_taps(const span& in, const modes& flat);
    // Takes a census too. The beams get their taps if they have room for them.
    void try_taps(const span& in, const cmatrix& r, double flat_floor, std::vector<beam>& beams);
    bool leaves_interference(const output& own, const beam& used, double power) const;
    void describe(const span& in, planes out, estimate& result) const;

    const beamformer_options d_options;
    const char* d_reason;
    const double d_loading;
    std::optional<sub_bands> d_bands;
    beam_applier d_applier;

    std::optional<census> d_census; // none while the scene is too plain to need one
    bool d_has_echoes = false, d_is_troubled = false;
    Index d_taps = 1;
    double d_noise = HUGE_VAL; // the floor when it last was surely the noise
    double d_crowding = 0;     // the harmonic power at the last census
    size_t d_rested = 0;       // samples since then
};

} // namespace gr::nullsteer::kernel
