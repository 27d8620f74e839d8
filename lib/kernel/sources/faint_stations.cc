#include "faint_stations.h"

#include "wide_modes.h"

namespace gr::nullsteer::kernel {
namespace {

using Eigen::ArrayXd;

// The sense antennas hear a station with at most this share of what they hear of the background,
// and are taken to hear it with the second.
constexpr double faintly = 0.25, usually = 0.1;
constexpr Index terms = 3, least_beside = 8;
// A bridge's error, over the misfit at its ends.
constexpr double leverage = 3;

// What is over the lower envelope, by more than chance.
ArrayXd excess_of(const rvector& powers, Index wide, double snapshots)
{
    return (powers - lower_envelope(powers, wide) * (1 + 6 / std::sqrt(snapshots))).cwiseMax(0);
}

// A parabola through these columns, times the turn that a delay gives each row; for every band from
// the first of them to the last.
cmatrix through(const cmatrix& gains, const std::vector<Index>& known)
{
    const Index first = known.front(), count = known.back() + 1 - first;
    cmatrix fitted(gains.rows(), count), basis(count, terms);
    for (Index row = 0; row < gains.rows(); ++row) {
        cdouble turn = 0;
        for (size_t n = 1; n < known.size(); ++n)
            if (known[n] == known[n - 1] + 1)
                turn += gains(row, known[n]) * std::conj(gains(row, known[n - 1]));
        cmatrix normal = cmatrix::Zero(terms, terms), sums = cmatrix::Zero(terms, 1);
        for (Index n = 0; n < count; ++n) {
            basis(n, 0) = std::polar(1.0, n * std::arg(turn));
            for (Index k = 1; k < terms; ++k)
                basis(n, k) = basis(n, k - 1) * (2.0 * n / count - 1);
        }
        for (const Index band : known) {
            normal += basis.row(band - first).adjoint().lazyProduct(basis.row(band - first));
            sums += basis.row(band - first).adjoint() * gains(row, band);
        }
        fitted.row(row) = (basis * solve_loaded(normal, 1e-9, sums)).transpose();
    }
    return fitted;
}

} // namespace

void bridge_stations(sensed_bands& heard, Index wide, double snapshots)
{
    const Index senses = heard.cross.rows(), bands = heard.cross.cols();
    const auto among = [&](Index band) { return heard.among.col(band).reshaped(senses, senses); };
    const auto power_of = [&](const cvector& gains, Index band) {
        return power_along(among(band), gains);
    };
    cmatrix gains(senses, bands);
    rvector sensed(bands), unexplained(bands);
    for (Index band = 0; band < bands; ++band) {
        sensed[band] = among(band).trace().real() + least_loading;
        if (senses == 1)
            gains(0, band) = heard.cross(0, band) / sensed[band];
        else
            gains.col(band) = solve_loaded(among(band), 0, heard.cross.col(band));
        unexplained[band] =
            std::max(heard.powers[band] - heard.cross.col(band).dot(gains.col(band)).real(),
                     1e-6 * heard.powers[band]);
    }
    const ArrayXd background = lower_envelope(heard.powers, wide).array() + least_loading,
                  stations = excess_of(unexplained, wide, snapshots),
                  sensed_rise =
                      excess_of(sensed, wide, snapshots) / lower_envelope(sensed, wide).array();
    // There the station biases the gain by more than chance errs.
    const Eigen::ArrayX<bool> is_biased =
        sensed_rise <
            faintly * stations.max(excess_of(heard.powers, wide, snapshots)) / background &&
        usually * snapshots * stations > background;

    for (Index first = 0, end = 1; first < bands; first = end++) {
        if (!is_biased[first])
            continue;
        while (end < bands && is_biased[end])
            ++end;
        std::vector<Index> known;
        const Index reach = std::max(end - first, least_beside);
        for (Index band = std::max<Index>(first - reach, 0); band < std::min(end + reach, bands);
             ++band)
            if (!is_biased[band])
                known.push_back(band);
        if (known.size() < least_beside || known[1] > first || known.end()[-2] < end)
            continue;
        const cmatrix bridge = through(gains, known);
        double misfit = 0;
        for (const Index band : known)
            misfit += power_of(gains.col(band) - bridge.col(band - known[0]), band) / known.size();
        for (Index band = first; band < end; ++band) {
            // The bridge counts as far as its error is less than the bias can be.
            const cvector change = bridge.col(band - known[0]) - gains.col(band);
            const double most = faintly * std::pow(stations[band], 2) / background[band],
                         bias = std::min(power_of(change, band), most),
                         share = bias / (bias + leverage * misfit + least_loading);
            const cvector bridged = gains.col(band) + share * change;
            heard.cross.col(band) = among(band).lazyProduct(bridged);
            heard.powers[band] = power_of(bridged, band) + unexplained[band] * (1 - share);
        }
    }
}

} // namespace gr::nullsteer::kernel
