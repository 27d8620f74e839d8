#include "manifold.h"

#include "require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double speed_of_light = 299'792'458.0;
constexpr double radians_per_degree = M_PI / 180;

cmatrix from_rows(const std::vector<cdouble>& entries, size_t columns, const char* name)
{
    require(entries.size() % columns == 0, "the array model's ", name, " has ", entries.size(),
            " entries, which is no whole number of rows of ", columns);
    const cmatrix matrix =
        Eigen::Map<const cmatrix>(entries.data(), columns, entries.size() / columns).transpose();
    require(matrix.allFinite(), "the array model's ", name, " is not finite");
    return matrix;
}

} // namespace

void require_channel_count(size_t channels)
{
    require(min_channels <= channels && channels <= max_channels, "the blocks take ", min_channels,
            " to ", max_channels, " channels, not ", channels);
}

void require_direction(direction where)
{
    require(std::isfinite(where.azimuth_deg), "the azimuth must be a finite number of degrees");
    require(std::abs(where.elevation_deg) <= 90, "the elevation is ", where.elevation_deg,
            "°; it must lie from -90° to 90°");
}

manifold::manifold(const array_model::sptr& model, double frequency_hz, double elevation_deg)
    : d_elevation(std::polar(1.0, elevation_deg * radians_per_degree))
{
    require(model != nullptr, "no array model was given");
    require(frequency_hz > 0 && std::isfinite(frequency_hz), "the frequency is ", frequency_hz,
            " Hz; give the radio frequency that the antennas receive");
    require_direction({0, elevation_deg});

    const array_response response = model->response(frequency_hz, elevation_deg);
    const size_t count = response.positions_m.size();
    require_channel_count(count);
    d_phase_positions.resize(count, 3);
    for (size_t n = 0; n < count; ++n)
        for (size_t axis = 0; axis < 3; ++axis)
            d_phase_positions(n, axis) =
                response.positions_m[n][axis] - response.positions_m[0][axis];
    d_phase_positions *= 2 * M_PI * frequency_hz / speed_of_light;
    require(d_phase_positions.allFinite(), "the array model's positions are not finite");

    d_coupling = response.coupling.empty() ? cmatrix::Identity(count, count)
                                           : from_rows(response.coupling, count, "coupling");
    d_patterns = from_rows(response.patterns, count, "patterns");
    d_to_channels = d_patterns.size() ? cmatrix::Identity(count, count) : d_coupling;
    d_to_line = from_rows(response.to_line, count, "to_line");
    require(d_coupling.rows() == Index(count) && d_to_line.rows() <= Index(count),
            "the array model's matrices do not fit its ", count, " positions");
    require((d_patterns.size() ? d_patterns : d_coupling).norm() > 0,
            "the array receives nothing from elevation ", elevation_deg, "°");
    d_line_note = response.line_note;
    d_caution = response.caution;
}

void manifold::require_channels(size_t expected) const
{
    require(channels() == expected, "the array has ", channels(), " elements, but there are ",
            expected, " channels");
}

cvector manifold::steering(double azimuth_deg) const
{
    cvector result(channels());
    steer(azimuth_deg, result);
    return result;
}

void manifold::steer(double azimuth_deg, cvector& steering) const
{
    const cdouble heading = std::polar(d_elevation.real(), azimuth_deg * radians_per_degree);
    const Eigen::Vector3d towards(heading.real(), heading.imag(), d_elevation.imag());
    steering.setZero();
    for (Index n = 0; n < d_to_channels.cols(); ++n) {
        const cdouble field = std::polar(1.0, d_phase_positions.row(n).dot(towards));
        steering += d_to_channels.col(n) *
                    (d_patterns.size() ? field * embedded_pattern(n, azimuth_deg) : field);
    }
}

// The cubic through the four nearest azimuths.
cdouble manifold::embedded_pattern(Index element, double azimuth_deg) const
{
    const Index count = d_patterns.rows();
    const double turns = azimuth_deg / 360, place = (turns - std::floor(turns)) * count;
    const Index before = Index(place);
    const double t = place - before;
    const auto at = [&](Index step) {
        return d_patterns((before + step + count) % count, element);
    };
    return t * (t - 1) / 6 * ((t + 1) * at(2) - (t - 2) * at(-1)) +
           (t + 1) * (t - 2) / 2 * ((t - 1) * at(0) - t * at(1));
}

double manifold::phase_radius() const
{
    return (d_phase_positions.rowwise() - d_phase_positions.colwise().mean())
        .rowwise()
        .norm()
        .maxCoeff();
}

manifold manifold::towards(const manifold& other, double share) const
{
    manifold result = *this;
    result.d_phase_positions += share * (other.d_phase_positions - d_phase_positions);
    result.d_to_channels += share * (other.d_to_channels - d_to_channels);
    require(d_patterns.size() == other.d_patterns.size(),
            "the array model's patterns must have the same azimuths at every frequency");
    result.d_patterns += share * (other.d_patterns - d_patterns);
    return result;
}

manifold manifold::tilted(double elevation_deg) const
{
    manifold result = *this;
    result.d_elevation = std::polar(1.0, elevation_deg * radians_per_degree);
    return result;
}

manifold manifold::only(const std::vector<Index>& channels) const
{
    manifold result = *this;
    result.d_to_channels = d_to_channels(channels, Eigen::all);
    result.d_to_line.resize(0, 0);
    return result;
}

cmatrix manifold::compensation() const
{
    const cmatrix result = inverse(d_coupling);
    require(result.size() > 0, "the coupling matrix is singular, so it cannot be undone; ",
            "check the calibration for a dead channel");
    return result;
}

const cmatrix& manifold::to_line() const
{
    require(has_line(), "D3LS needs a uniform line. ", d_line_note);
    return d_to_line;
}

} // namespace gr::nullsteer::kernel
