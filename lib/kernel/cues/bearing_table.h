// How well a signature fits the look direction, and how well any other in the sky.
#pragma once

#include "kernel/base/manifold.h"
#include "kernel/sources/source.h"

namespace gr::nullsteer::kernel {

// The shares of a signature's power that may lie off the model: from the best of arrays in the
// open, through a street and a room, to no model at all.
constexpr std::array<double, 8> mismatches{1e-3, 4e-3, 0.015, 0.06, 0.2, 0.5, 0.8, 1};
using by_mismatch = Eigen::Matrix<double, mismatches.size(), 1>;

// Densities of a signature under each mismatch, all in one arbitrary unit.
struct direction_fit {
    by_mismatch look, anywhere;
    double chance;      // with no model
    rmatrix near_look;  // the terms of `look`, with a row for each of the table's `near` columns
    double azimuth_deg; // that fits best
};

class bearing_table {
public:
    bearing_table(manifold array, double look_deg, double tolerance_deg);

    direction_fit fit(const signature_estimate& signature) const;
    // The second moment of a signature that comes from the look direction with these shares of
    // belief in each mismatch, and that has this fit.
    cmatrix expected(const direction_fit& fit, const by_mismatch& belief) const;
    // From the look direction, and within ±180°.
    double degrees_off(double azimuth_deg) const
    {
        return std::remainder(azimuth_deg - look_deg, 360);
    }

    const manifold array;
    const double look_deg, tolerance_deg;
    const double length; // of the look direction's steering vector
    const cmatrix units; // steering vectors all round, from the look direction on

private:
    double nearest_alike(Index column) const;

    std::vector<Index> d_near; // the columns of `units` at which the signal may be
    rvector d_near_priors;
    cmatrix d_sky; // `units`, and then the same at other elevations
    rvector d_sky_priors, d_sky_azimuths;
};

} // namespace gr::nullsteer::kernel
