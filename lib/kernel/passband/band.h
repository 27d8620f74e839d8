// What a passband is asked to keep, and the rules for asking.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::nullsteer::kernel {

// The noise bandwidth of a passband's filter.
constexpr double noise_widths = 1.11;

struct band {
    double sample_rate_hz; // of the input
    double width_hz;
    double offset_hz;
    std::size_t decimation;

    bool is_inside_input() const;
    // How far from its centre the full rejection begins.
    double stop_edge_hz() const;
    // How often the rate can be halved, and still leave 2.25 widths.
    std::size_t halvings() const;
    // Bands as wide as it on each side, as far as the input holds them.
    std::vector<band> sides() const;
};

// A band that has passed both checks below. A decimation of 0 chooses one.
band make_band(double sample_rate_hz, double width_hz, double offset_hz, long long decimation,
               double centre_hz);

// Refuses a rate, a width and a decimation that no filter can join.
void require_realisable(const band& wanted);
// The message is in frequencies on the air, unless the input's centre is 0 for unknown.
void require_inside_input(const band& wanted, double centre_hz);

} // namespace gr::nullsteer::kernel
