#pragma once

#include "../manifold.h"

namespace gr::nullsteer::kernel {

// A wave with less than this share of its power left to judge by is not judged.
constexpr double least_judged_share = 0.002;

// A plane wave, and the share of its power that a subspace fails to hold.
struct plane_wave {
    double azimuth_deg;
    double misfit;
    cvector signature; // of unit length
    // How the signature moves when a unit error in the model upsets the fit of its azimuth.
    cvector sway{};
    double freedom = 0; // real dimensions that its fit left free, if it is several waves in one

    double likeness(const plane_wave& other) const
    {
        return std::norm(signature.dot(other.signature));
    }
};

// Finds the azimuths whose steering vectors lie in a subspace: MUSIC.
//
// The misfit is ‖outsideᴴa‖² / (‖a‖² − ‖ignoredᴴa‖²). `outside` spans what the subspace lacks, and
// `ignored` has orthonormal columns that count neither for nor against a wave.
class azimuth_scan {
public:
    explicit azimuth_scan(manifold array);

    const manifold& array() const { return d_array; }
    double step_deg() const { return 360.0 / d_grid.cols(); }

    // The `most` most promising waves that differ from each other. Dips that the grid puts above
    // `worst_misfit` are not worth descending.
    std::vector<plane_wave> dips(const cmatrix& outside, const cmatrix& ignored, size_t most,
                                 double worst_misfit = 0.15) const;
    // The bottom of the dip in which `start` lies, but not beyond `low` or `high`.
    plane_wave descend(const cmatrix& outside, const cmatrix& ignored, double start, double low,
                       double high) const;

private:
    manifold d_array;
    cmatrix d_grid; // unit steering vectors round the circle
};

} // namespace gr::nullsteer::kernel
