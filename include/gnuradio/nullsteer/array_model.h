#pragma once

#include <gnuradio/nullsteer/api.h>

#include <array>
#include <complex>
#include <memory>
#include <string>
#include <vector>

namespace gr::nullsteer {

//! Azimuth runs counter-clockwise from +x, elevation up from the x-y plane.
struct direction {
    double azimuth_deg = 0;
    double elevation_deg = 0;
};

//! The array at one frequency and elevation. Matrices are stored row after row.
struct array_response {
    std::vector<std::array<double, 3>> positions_m;
    //! B: the channels measure B·v, where v is the field at each element. Empty means no coupling.
    std::vector<std::complex<double>> coupling;
    //! Turns the channels into those of an ideal uniform line. Empty if nothing does.
    std::vector<std::complex<double>> to_line;
    //! Why to_line is empty, or how far from exact it is.
    std::string line_note;
    //! For the channel aligner: channel n carries gain·x₀(t − delay). Empty if they are matched.
    std::vector<double> channel_delays_s;
    std::vector<std::complex<double>> channel_gains;
    //! Passed on as a warning, such as a frequency outside the calibration.
    std::string caution;
    //! Embedded patterns g, a row for each of any number of azimuths spaced evenly from 0°. With
    //! them channel n measures gₙ·vₙ, and B is only the nearest that one matrix comes to that.
    std::vector<std::complex<double>> patterns;
};

//! Blocks ask this when they are made, and again when the frequency or the elevation changes.
class NULLSTEER_API array_model {
public:
    using sptr = std::shared_ptr<const array_model>;

    //! A model that is the same at every frequency and elevation.
    static sptr fixed(array_response response);
    //! Isotropic, uncoupled elements along +x.
    static sptr ideal_line(std::size_t count, double spacing_m);

    virtual ~array_model() = default;
    virtual array_response response(double frequency_hz, double elevation_deg) const = 0;
};

} // namespace gr::nullsteer
