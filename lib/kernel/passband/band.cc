#include "band.h"

#include "kernel/base/require.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace gr::nullsteer::kernel {
namespace {

// A low output rate draws the stop edge in, but only so far: the filter's length grows without
// bound as that edge nears the band's.
constexpr double usual_stop_edge_widths = 0.625, least_stop_edge_widths = 0.525;
// Keeps the stop edge within what the interpolator can read.
constexpr double least_halved_rate_widths = 2.25;
constexpr double most_rate_widths = 1e7;
// A passband that ends on a limit must not be refused for a rounding error.
constexpr double rounding = 1 + 1e-9;

std::string hertz(double value)
{
    const double size = std::abs(value), unit = size >= 1e6 ? 1e6 : size >= 1e3 ? 1e3 : 1;
    return text(std::setprecision(10), value / unit,
                unit == 1e6   ? " MHz"
                : unit == 1e3 ? " kHz"
                              : " Hz");
}

void require_width(double sample_rate_hz, double width_hz)
{
    require(sample_rate_hz > 0 && std::isfinite(sample_rate_hz), "the sample rate is ",
            sample_rate_hz, " Hz; it must be above 0");
    require(width_hz > 0, "the passband's width is ", width_hz, " Hz; it must be above 0");
    require(width_hz <= sample_rate_hz, "the passband is ", hertz(width_hz),
            " wide, but the input holds only ", hertz(sample_rate_hz), "; narrow it");
    require(sample_rate_hz / width_hz <= most_rate_widths * rounding, "the passband is ",
            hertz(width_hz), " wide; at this sample rate it must be ",
            hertz(sample_rate_hz / most_rate_widths), " or more");
}

// For a rate near twice the width, and a whole number of hertz if one lies within 1.5 to 3 times.
std::size_t default_decimation(double sample_rate_hz, double width_hz)
{
    require_width(sample_rate_hz, width_hz);
    const double ratio = sample_rate_hz / width_hz, ideal = ratio / 2;
    double best = 0;
    for (double factor = std::ceil(ratio / 3); factor <= ratio / 1.5; ++factor)
        if (std::fmod(sample_rate_hz, factor) == 0 &&
            std::abs(factor - ideal) < std::abs(best - ideal))
            best = factor;
    return best > 0 ? best : std::round(ideal);
}

} // namespace

bool band::is_inside_input() const
{
    return 2 * std::abs(offset_hz) + width_hz <= sample_rate_hz * rounding;
}

double band::stop_edge_hz() const
{
    const double usual = usual_stop_edge_widths * width_hz;
    const double folding = sample_rate_hz / decimation / 2;
    return decimation == 1 ? usual : std::clamp(folding, least_stop_edge_widths * width_hz, usual);
}

std::size_t band::halvings() const
{
    std::size_t count = 0;
    for (double rate_hz = sample_rate_hz; rate_hz / 2 >= least_halved_rate_widths * width_hz;
         rate_hz /= 2)
        ++count;
    return count;
}

// Their edges lie where its own filter has stopped.
std::vector<band> band::sides() const
{
    std::vector<band> found;
    for (const double sign : {-1, 1}) {
        band side = *this;
        side.offset_hz += sign * (usual_stop_edge_widths + 0.5) * width_hz;
        if (side.is_inside_input())
            found.push_back(side);
    }
    return found;
}

band make_band(double sample_rate_hz, double width_hz, double offset_hz, long long decimation,
               double centre_hz)
{
    require(decimation >= 0, "the decimation is ", decimation,
            "; it must be 1 or more, or 0 to have one chosen");
    const band made{sample_rate_hz, width_hz, offset_hz,
                    decimation ? size_t(decimation) : default_decimation(sample_rate_hz, width_hz)};
    require_realisable(made);
    require_inside_input(made, centre_hz);
    return made;
}

void require_realisable(const band& wanted)
{
    require_width(wanted.sample_rate_hz, wanted.width_hz);
    const std::size_t most = wanted.sample_rate_hz / wanted.width_hz * rounding;
    require(wanted.decimation <= most, "decimating by ", wanted.decimation, " leaves a rate of ",
            hertz(wanted.sample_rate_hz / wanted.decimation), ", too low for a passband ",
            hertz(wanted.width_hz), " wide; decimate by ", most, " or less, or narrow it");
}

void require_inside_input(const band& wanted, double centre_hz)
{
    require(std::isfinite(wanted.offset_hz), "the passband's offset is not a finite number");
    const auto range = [](double middle, double width) {
        return hertz(middle - width / 2) + " to " + hertz(middle + width / 2);
    };
    require(wanted.is_inside_input(), "the passband, ",
            range(centre_hz + wanted.offset_hz, wanted.width_hz),
            ", is not within the input, which holds ", range(centre_hz, wanted.sample_rate_hz),
            centre_hz > 0 ? " (±" + hertz(wanted.sample_rate_hz / 2) + " from its centre)"
                          : " from its centre",
            "; move it or narrow it");
    require(centre_hz == 0 || centre_hz + wanted.offset_hz > 0, "the passband's centre is ",
            hertz(centre_hz + wanted.offset_hz), " on the air; move it above 0");
}

} // namespace gr::nullsteer::kernel
