#pragma once

#include "algebra.h"

#include <gnuradio/nullsteer/array_model.h>

namespace gr::nullsteer::kernel {

void require_channel_count(size_t channels);
void require_direction(direction where);

// What the channels see from each azimuth, at one frequency and elevation.
class manifold {
public:
    manifold(const array_model::sptr& model, double frequency_hz, double elevation_deg);

    size_t channels() const { return d_to_channels.rows(); }
    void require_channels(size_t expected) const;
    const std::string& caution() const { return d_caution; }

    // a = B·v, or g∘v with embedded patterns, with the phase of the field at element 0 as the
    // reference
    cvector steering(double azimuth_deg) const;
    void steer(double azimuth_deg, cvector& steering) const;
    // k times the largest distance of an element from the array's centre.
    double phase_radius() const;
    // Part of the way to the same array at another frequency.
    manifold towards(const manifold& other, double share) const;
    // At another elevation, with the coupling and the patterns of this one.
    manifold tilted(double elevation_deg) const;
    // The same antennas, with only these channels listening.
    manifold only(const std::vector<Index>& channels) const;
    // B⁻¹
    cmatrix compensation() const;

    bool has_line() const { return d_to_line.size() > 0; }
    const std::string& line_note() const { return d_line_note; }
    // Refuses, with the model's reason, if the array maps onto no line.
    const cmatrix& to_line() const;

private:
    cdouble embedded_pattern(Index element, double azimuth_deg) const;

    cdouble d_elevation;                // cos + j·sin
    Eigen::MatrixX3d d_phase_positions; // k·(p − p₀)
    cmatrix d_coupling;
    cmatrix d_patterns;    // [azimuth, element], or empty
    cmatrix d_to_channels; // B, unless the patterns already hold the coupling
    cmatrix d_to_line;
    std::string d_line_note;
    std::string d_caution;
};

} // namespace gr::nullsteer::kernel
