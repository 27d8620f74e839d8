#include "sense.h"

#include "kernel/base/parallel.h"
#include "kernel/base/require.h"

#include <unsupported/Eigen/FFT>

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

// The filters reach this many samples to each side, and share the taps if there are many.
constexpr Index longest_reach = 32, shared_reach = 48;
constexpr double least_tap = 3; // in power, over its own variance

// 0, 1, −1, 2, −2, …, so that a tap is only used for what the nearer ones leave.
Index lag_of(Index tap) { return tap % 2 ? (tap + 1) / 2 : -tap / 2; }

// Each row's inverse transform. The bands begin at −½, which turns every odd lag over.
cmatrix correlations_of(const cmatrix& spectra)
{
    thread_local Eigen::FFT<double> fft;
    cmatrix lagged(spectra.rows(), spectra.cols());
    cvector row;
    for (Index n = 0; n < spectra.rows(); ++n) {
        fft.inv(row, cvector(spectra.row(n)));
        lagged.row(n) = row;
    }
    lagged(Eigen::all, Eigen::seq(1, Eigen::last, 2)) *= -1;
    return lagged;
}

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
    : blind_combiner(channels, sample_rate_hz), d_bank(d_pace.span < 16384 ? 64 : simd::max_bands),
      d_filtering(d_bank.count() / 4, sub_bands::windows::overlap_save), d_diversity(d_pace)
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
    d_channel_monitor.harmless_delay = longest_reach;
    d_channel_monitor.apart = d_sense;
    const Index reach = std::min<Index>(
        {longest_reach, shared_reach / Index(d_sense.size()), Index(d_bank.count() / 16)});
    // The bank's window makes a correlation at the lag l too small by cos(πl/bands).
    d_responses =
        cmatrix::NullaryExpr(2 * reach + 1, d_filtering.count(), [&](Index tap, Index band) {
            return std::polar(1 / std::cos(M_PI * lag_of(tap) / d_bank.count()),
                              -2 * M_PI * d_filtering.centre(band) * lag_of(tap));
        });
}

// Wiener and Hopf's equations, with the correlations taken from the bands' covariances.
cmatrix sense_cue::fit_filters() const
{
    const Index size = d_channels, senses = d_sense.size(), mains = d_main.size();
    const Index taps = d_responses.rows(), bands = d_bank.count();
    cmatrix spectra(size * senses, bands);
    rmatrix band_powers(mains, bands);
    const size_t first = d_bank.whole().first, length = d_bank.whole().second - first;
    const double count = std::max<size_t>(length, 1);
    each_in_parallel(bands, d_bank.band(0).count, [&](Index band) {
        const planes x = d_bank.band(band).during(first, length);
        prefetch(x);
        const rvector own = energies(x);
        // Single precision serves one sense antenna: there is no second to tell from it.
        const bool is_plain = senses == 1 && own.minCoeff() > 1e-25 && own.maxCoeff() < 1e25;
        if (is_plain)
            spectra.col(band) = cross_sum(x, x.rows(d_sense[0], 1)).conjugate() / count;
        else
            spectra.col(band) = covariance(x)(d_sense, Eigen::all).reshaped();
        band_powers.col(band) = own(d_main) / count;
    });
    const rvector powers = band_powers.rowwise().mean();
    const double snapshots = bands * d_bank.statistics(0).snapshots / 2;
    const cmatrix lagged = correlations_of(spectra);
    const auto at = [&](Index lag) {
        return lagged.col((lag + bands) % bands).reshaped(senses, size);
    };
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

void sense_cue::subtract_filtered(const span& in, const cmatrix& filters, planes cleaned)
{
    const size_t senses = d_sense.size(), mains = d_main.size(), reach = d_filtering.margin();
    const planes heard = d_heard.reshape(senses, cleaned.count + 2 * reach);
    for (size_t n = 0; n < senses; ++n)
        copy(in.samples.rows(d_sense[n], 1).during(-reach, heard.count), heard.rows(n, 1));
    d_filtering.split(heard.during(reach, cleaned.count), in.around);
    const cmatrix gains = filters.reshaped(mains * senses, d_responses.rows()) * d_responses;
    const planes filtered =
        d_filtered.reshape(d_filtering.count() * mains, d_filtering.band(0).count);
    each_in_parallel(d_filtering.count(), filtered.count, [&](size_t band) {
        mixer(gains.col(band).reshaped(mains, senses))
            .apply(d_filtering.band(band), filtered.rows(band * mains, mains));
    });
    d_filtering.join(filtered, cleaned);
    each_in_parallel(mains, cleaned.count, [&](size_t n) {
        const size_t count = cleaned.count;
        floats(cleaned.re(n), count) =
            floats(in.samples.re(d_main[n]), count) - floats(cleaned.re(n), count);
        floats(cleaned.im(n), count) =
            floats(in.samples.im(d_main[n]), count) - floats(cleaned.im(n), count);
        silence_transients(cleaned.rows(n, 1), in.around, longest_reach);
    });
}

verdict sense_cue::combine(const span& in, planes out)
{
    d_bank.split(in.samples, in.around);
    const Index mains = d_main.size();
    const planes cleaned = d_cleaned.reshape(mains, in.samples.count);
    subtract_filtered(in, fit_filters(), cleaned);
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
