// What one covariance shows of the scene. docs/auto.md gives the reasoning.
#pragma once

#include "azimuth_scan.h"

namespace gr::nullsteer::kernel {

// No model is trusted beyond this, in one dimension of a unit signature.
constexpr double least_model_error = 1e-5;
// One explanation beats another when it misses by this many times less.
constexpr double clearly_better = 10;

// How far the model misses the sources that it fits, in one dimension of a unit signature.
struct model_error {
    double sum = 0;
    double freedom = 0; // real dimensions in which a miss could show

    // The real dimensions left to miss in once a wave's azimuth has been fitted.
    static double freedom_in(Index spare) { return 2.0 * spare - 1; }

    void add(double misfit, double real_dimensions)
    {
        sum += misfit;
        freedom += real_dimensions;
    }
    double variance() const
    {
        return std::max(freedom > 0 ? 2 * sum / freedom : 0, least_model_error);
    }
    // The factor that a further miss exceeds with this probability: Fisher's F(2, freedom).
    double margin(double probability) const
    {
        const double n = std::max(freedom, 1.0);
        return n / 2 * (std::pow(probability, -2 / n) - 1);
    }
    // A variance that few measurements may have underestimated, made safe four times in five.
    double caution() const { return margin(0.2); }
};

struct survey {
    cell data;
    double floor = 0; // noise power in one dimension
    cmatrix noise;    // the spare dimensions, which hold nothing else

    cvector signature;          // of the wanted signal; its length sets the output's gain
    bool seen = false;          // whether the signature came from the data
    bool is_lost = false;       // neither seen, nor shown to be absent from the modes
    double look_misfit = 0;     // of the model's steering vector, if so
    double signature_error = 0; // variance in one dimension
    cvector signature_sway;     // a further error of known shape, from that of its azimuth
    model_error error;

    // The strong modes of the data once the signature is blocked out.
    cmatrix modes;
    rvector powers;                // of the interference in each
    double mode_noise = 0;         // the rest of each one's power
    cvector cross;                 // each one's correlation with the plain beam
    double beam_power = 0;         // of the plain beam
    std::vector<plane_wave> waves; // interferers that the model explains

    Index spare() const { return noise.cols(); }
    // Whether well-modelled interferers leave one dimension, shared by the signal and the noise.
    bool is_full() const
    {
        return !seen && spare() == 1 && signature_error < 100 * least_model_error;
    }
    // MVDR's weights for the signature scaled to unit length.
    cvector mvdr() const
    {
        return signature.normalized() - modes * cross.cwiseQuotient(powers).conjugate();
    }
};

// The first step: only the floor and the noise subspace.
survey begin_survey(cell data);

class surveyor {
public:
    surveyor(manifold array, double look_deg, double tolerance_deg);

    // The azimuth in the look sector that `outside` lacks least. It is the look direction itself
    // unless another is clearly better.
    plane_wave locate(const cmatrix& outside) const;
    // The other waves that a common noise space lacks, with their misfits in one dimension.
    std::vector<plane_wave> lasting(const cmatrix& common, const plane_wave& wanted) const;
    // The rest, for a signal located there. `known` is its signature as once seen alone.
    // `thorough` also looks for several waves behind one mode, at several times the cost.
    void complete(survey& scene, const plane_wave& wanted, const cvector& known,
                  bool thorough) const;
    survey examine(cell data, const cvector& known, bool thorough) const;

    bool at_edge(double azimuth_deg) const { return azimuth_deg <= d_low || azimuth_deg >= d_high; }
    // The model's steering vector, turned so that its output is in phase with the plain beam's.
    cvector steering(double azimuth_deg) const;
    double look_deg() const { return d_look_deg; }
    const manifold& array() const { return d_scan.array(); }

private:
    bool find_wanted(survey& scene, const plane_wave& wanted, const cvector& known) const;

    azimuth_scan d_scan;
    double d_look_deg, d_low, d_high;
    double d_sector_sway; // rms change of the unit signature over the sector
    cvector d_look;
};

} // namespace gr::nullsteer::kernel
