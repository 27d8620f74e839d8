#pragma once

#include "kernel/simd/simd.h"
#include "method.h"

namespace gr::nullsteer::kernel {

// Sarkar's direct-data-domain least squares.
//
// The channels become a line u on which the wanted signal is the same at every element, so the
// differences d[n] = u[n] − u[n+1] hold everything but that signal. Windows of K differences are
// the rows of T, and the taps c minimise ‖T·c‖² + loading·‖c‖² with Σc = 1.
class d3ls : public cue {
public:
    explicit d3ls(const aim& aim);
    // The output has unit gain on `steering`, which is the model's at that azimuth up to a factor.
    d3ls(const manifold& array, const cvector& steering, double azimuth_deg,
         const d3ls_options& options);

    estimate process(const span& in, planes out) override;
    // Also gives every snapshot's weights, if `weights` has rows.
    void process(planes in, planes out, planes weights);
    // Of the samples that it has just had, and their covariance.
    estimate describe(planes in, const cmatrix& r) const;
    // Weights to hold: the last block's or, of single snapshots, those for them all.
    cvector lasting_weights(planes in, const cmatrix& r) const;

private:
    void update_noise(planes in);
    double loading() const;
    cmatrix gram(const cmatrix& r, size_t taps, simd::d3ls_form form) const;
    cvector weights_for(const cmatrix& r) const;
    void process_snapshots(planes in, planes out, planes weights);

    simd::d3ls_form d_form;
    size_t d_block, d_taps;
    std::string d_reason;
    cvector d_steering;
    cmatrix d_to_line, d_to_differences;
    cmatrix d_subarray_mean; // K × N: row k is the mean of u[k], u[k+1], …
    cmatrix d_constraints;
    cvector d_gains;
    mixer d_line_mixer, d_weights_mixer;
    frame d_line, d_snapshot_taps;
    std::optional<double> d_noise; // per element of the line
};

} // namespace gr::nullsteer::kernel
