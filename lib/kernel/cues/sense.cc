#include "sense.h"

#include "../require.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// The filters reach this many samples to each side, and share the taps if there are many.
constexpr Index longest_reach = 32, shared_reach = 48;
constexpr double least_tap = 3; // in power, over its own variance

// 0, 1, −1, 2, −2, …, so that a tap is only used for what the nearer ones leave.
Index lag_of(Index tap) { return tap % 2 ? (tap + 1) / 2 : -tap / 2; }

// By Akaike's criterion.
Index useful_length(const cvector& coordinates, double chance)
{
    Index length = 0;
    double gain = 0, most = 0;
    for (Index n = 0; n < coordinates.size(); ++n)
        if (gain += std::norm(coordinates[n]) - 2 * chance; gain > most)
            std::tie(most, length) = std::pair(gain, n + 1);
    return length;
}

} // namespace

sense_cue::sense_cue(long long channels, const std::vector<long long>& sense, double sample_rate_hz)
    : blind_combiner(channels, sample_rate_hz), d_bank(d_pace.span < 16384 ? 64 : simd::max_bands)
{
    for (const long long n : sense) {
        require(0 <= n && n < channels, "the sense antenna is channel ", n,
                ", but the channels are 0 to ", channels - 1);
        require(std::count(sense.begin(), sense.end(), n) == 1, "channel ", n,
                " is named twice as a sense antenna");
    }
    for (Index n = 0; n < channels; ++n)
        (std::count(sense.begin(), sense.end(), n) ? d_sense : d_main).push_back(n);
    require(!d_sense.empty(), "no channel is named as a sense antenna");
    require(!d_main.empty(), "every channel is a sense antenna; leave one that hears the signal");
    const Index reach = std::min<Index>(
        {longest_reach, shared_reach / Index(d_sense.size()), Index(d_bank.count() / 16)});
    d_turns = cmatrix::NullaryExpr(d_bank.count(), 4 * reach + 1, [&](Index band, Index n) {
        return std::polar(1.0, 2 * M_PI * d_bank.centre(band) * (n - 2 * reach));
    });
}

// Wiener and Hopf's equations, with the correlations taken from the bands' covariances.
cmatrix sense_cue::fit_filters() const
{
    const Index size = d_channels, senses = d_sense.size(), mains = d_main.size();
    const Index zero = d_turns.cols() / 2, taps = zero + 1, bands = d_bank.count();
    cmatrix spectra(size * senses, bands);
    rvector powers = rvector::Zero(mains);
    double snapshots = 0;
    for (Index band = 0; band < bands; ++band) {
        const moments data = d_bank.statistics(band);
        spectra.col(band) = data.covariance(d_sense, Eigen::all).reshaped() / bands;
        powers += data.covariance.diagonal()(d_main).real() / bands;
        snapshots += data.snapshots / 2;
    }
    const cmatrix lagged = spectra * d_turns;
    const auto at = [&](Index lag) { return lagged.col(zero + lag).reshaped(senses, size); };
    cmatrix normal(taps * senses, taps * senses), cross(taps * senses, mains);
    for (Index row = 0; row < taps; ++row) {
        cross.middleRows(row * senses, senses) = at(-lag_of(row))(Eigen::all, d_main);
        for (Index column = 0; column < taps; ++column)
            normal.block(row * senses, column * senses, senses, senses) =
                at(lag_of(column) - lag_of(row))(Eigen::all, d_sense);
    }
    const cmatrix whitener = inverse_root(normal, 1e-12 * normal.diagonal().real().maxCoeff());
    cmatrix coordinates = whitener * cross;
    for (Index n = 0; n < mains; ++n) {
        const double left = std::max(powers[n] - coordinates.col(n).squaredNorm(), 0.0);
        const double chance = left / (snapshots + 1) + least_loading;
        coordinates.col(n)
            .tail(coordinates.rows() - useful_length(coordinates.col(n), chance))
            .setZero();
        coordinates.col(n) = significant(coordinates.col(n), least_tap * chance);
    }

    return coordinates.adjoint() * whitener;
}

void sense_cue::subtract_filtered(const cvector& taps, planes heard, planes from)
{
    Index reach = taps.size() / 2;
    while (reach > 0 && taps.segment(2 * reach - 1, 2).isZero(0))
        --reach;
    const planes part = d_part.reshape(1, from.count);
    Eigen::VectorXcf in_time(2 * reach + 1);
    // The bank's window makes a correlation at the lag l too small by cos(πl/bands).
    for (Index tap = 0; tap < in_time.size(); ++tap)
        in_time[reach - lag_of(tap)] = taps[tap] / std::cos(M_PI * lag_of(tap) / d_bank.count());
    using real_taps = std::pair<Eigen::VectorXf, cfloat>;
    for (const auto& [real, gain] :
         {real_taps(in_time.real(), 1), real_taps(in_time.imag(), {0, 1})}) {
        simd::filter(real.data(), real.size(), gain, heard.during(-reach, from.count), part);
        floats(from.re(0), from.count) -= floats(part.re(0), from.count);
        floats(from.im(0), from.count) -= floats(part.im(0), from.count);
    }
}

verdict sense_cue::combine(const span& in, planes out)
{
    d_bank.split(in.samples, in.around);
    const cmatrix filters = fit_filters();
    const Index mains = d_main.size();
    const planes cleaned = d_cleaned.reshape(mains, in.samples.count);
    for (Index n = 0; n < mains; ++n) {
        copy(in.samples.rows(d_main[n], 1), cleaned.rows(n, 1));
        const cmatrix taps =
            filters.row(n).reshaped(d_sense.size(), filters.cols() / d_sense.size());
        for (size_t k = 0; k < d_sense.size(); ++k)
            subtract_filtered(taps.row(k), in.samples.rows(d_sense[k], 1), cleaned.rows(n, 1));
        silence_transients(cleaned.rows(n, 1), in.around, longest_reach);
    }
    if (mains == 1) {
        copy(cleaned.during(in.past(), in.fresh), out);
    } else {
        const double floor = mains * harmonic_power(sampled_covariance(cleaned));
        d_diversity.combine({cleaned, {}, in.fresh},
                            cmatrix::Identity(mains, mains) / std::sqrt(floor), out);
    }
    const bool has_cancelled = 2 * simd::energy(cleaned, 0) < simd::energy(in.samples, d_main[0]);
    return {"sense",
            has_cancelled ? "what the sense antennas hear is taken out of the others"
                          : "the sense antennas hear little that the others do",
            has_cancelled,
            {},
            {}};
}

} // namespace gr::nullsteer::kernel
