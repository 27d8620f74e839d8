// Some antennas hear the interference and not the signal. A least-squares filter takes what they
// hear out of the others, and those are then combined.
#include "cue.h"
#include "kernel/base/parallel.h"
#include "kernel/base/require.h"
#include "kernel/sources/background.h"
#include "kernel/sources/diversity.h"
#include "kernel/sources/faint_stations.h"
#include "kernel/sources/modes.h"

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

class sense_cue : public cue {
public:
    explicit sense_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;

private:
    // For each main antenna, what the sense antennas predict of it.
    std::vector<beam> fit_filters() const;
    void subtract_filtered(const span& in, const std::vector<beam>& filters, planes cleaned);

    std::vector<Index> d_sense, d_main;
    Index d_wide; // bands
    sub_bands d_bank;
    beam_applier d_filtering;
    frame d_heard, d_cleaned;
    diversity_combiner d_diversity;
};

sense_cue::sense_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)), d_bank(needs.span < 16384 ? 64 : simd::max_bands),
      d_diversity(window_sizes(settings.sample_rate_hz))
{
    const auto& sense = settings.sense;
    const Index channels = settings.channels;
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
    d_wide = std::ceil(wide_share(settings.filled * settings.sample_rate_hz) * settings.filled *
                       d_bank.count());
    needs.margin = d_bank.margin();
    needs.shape = {cmatrix(0, 2 * reach + 1), {}, 0, true};
    needs.continuity = {slow_drift, 1};
    needs.harmless_delay = reach;
    needs.apart = d_sense;
}

// Wiener and Hopf's equations, with the correlations taken from the bands' covariances.
std::vector<beam> sense_cue::fit_filters() const
{
    const Index senses = d_sense.size(), mains = d_main.size(), size = senses + mains;
    const Index taps = needs.shape.weights.cols(), bands = d_bank.count();
    cmatrix spectra(size * senses, bands);
    rmatrix band_powers(mains, bands);
    const size_t first = d_bank.whole().first, length = d_bank.whole().second - first;
    const double count = std::max<size_t>(length, 1);
    each_in_parallel(bands, d_bank.band(0).count, [&](Index band) {
        const planes x = d_bank.band(band).during(first, length);
        prefetch(x);
        // Single precision serves one sense antenna: there is no second to tell from it.
        if (senses == 1)
            spectra.col(band) = cross_sum(x, x.rows(d_sense[0], 1)).conjugate() / count;
        else
            spectra.col(band) = covariance(x)(d_sense, Eigen::all).reshaped();
        band_powers.col(band) = energies(x)(d_main) / count;
    });
    cmatrix among(senses * senses, bands);
    for (Index n = 0; n < senses; ++n)
        among.middleRows(n * senses, senses) = spectra.middleRows(d_sense[n] * senses, senses);
    for (Index n = 0; n < mains; ++n) {
        auto cross = spectra.middleRows(d_main[n] * senses, senses);
        sensed_bands heard{among, cross, band_powers.row(n)};
        bridge_stations(heard, d_wide, count);
        cross = heard.cross;
        band_powers.row(n) = heard.powers;
    }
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

    // The bank's window makes a correlation at the lag l too small by cos(πl/bands).
    const cmatrix solved = whitener.adjoint() * coordinates;
    std::vector<beam> filters(mains, {cmatrix(senses, taps), {}, 0, true});
    for (Index n = 0; n < mains; ++n)
        for (Index tap = 0; tap < taps; ++tap)
            filters[n].weights.col(taps / 2 + lag_of(tap)) =
                solved.col(n).segment(tap * senses, senses) / std::cos(M_PI * lag_of(tap) / bands);
    return filters;
}

void sense_cue::subtract_filtered(const span& in, const std::vector<beam>& filters, planes cleaned)
{
    const size_t count = cleaned.count, reach = filters[0].margin();
    const planes heard = d_heard.reshape(d_sense.size(), count + 2 * reach);
    for (size_t n = 0; n < heard.channels; ++n)
        copy(in.samples.rows(d_sense[n], 1).during(-reach, heard.count), heard.rows(n, 1));
    d_filtering.apply(filters, heard.during(reach, count), {reach, reach}, cleaned);
    each_in_parallel(cleaned.channels, count, [&](size_t n) {
        floats(cleaned.re(n), count) =
            floats(in.samples.re(d_main[n]), count) - floats(cleaned.re(n), count);
        floats(cleaned.im(n), count) =
            floats(in.samples.im(d_main[n]), count) - floats(cleaned.im(n), count);
    });
    silence_transients(cleaned, in.around, longest_reach);
}

estimate sense_cue::process(const span& in, planes out)
{
    d_bank.split(in.samples, in.around);
    const Index mains = d_main.size(), size = in.samples.channels,
                taps = needs.shape.weights.cols();
    const planes cleaned = d_cleaned.reshape(mains, in.samples.count);
    const std::vector<beam> filters = fit_filters();
    subtract_filtered(in, filters, cleaned);
    diversity_combiner::outcome combined{{cvector::Ones(1), cvector::Ones(1)}};
    if (mains == 1) {
        copy(cleaned.during(in.past(), in.fresh), out);
    } else {
        const Index empty = std::count_if(in.faults.begin(), in.faults.end(), [&](auto& fault) {
            return fault.is_redundant && std::count(d_main.begin(), d_main.end(), fault.channel);
        });
        const double floor =
            modes({sampled_covariance(cleaned), double(cleaned.count)}, empty).floor;
        combined =
            d_diversity.combine(cleaned, cmatrix::Identity(mains, mains) / std::sqrt(floor), out);
    }

    beam whole{cmatrix::Zero(size, taps), cvector::Zero(size), 0, true};
    whole.signature(d_main) = combined.last.signature;
    for (Index n = 0; n < mains; ++n) {
        whole.weights(d_main[n], taps / 2) = combined.last.weights(n);
        whole.weights(d_sense, Eigen::all) -= combined.last.weights(n) * filters[n].weights;
    }
    const bool has_cancelled = 2 * simd::energy(cleaned, 0) < simd::energy(in.samples, d_main[0]);
    return {{whole},
            "sense",
            has_cancelled ? "what the sense antennas hear is taken out of the others"
                          : "the sense antennas hear little that the others do",
            has_cancelled,
            {},
            combined.is_fading};
}

} // namespace

std::unique_ptr<cue> make_sense_cue(const cue_settings& settings)
{
    return std::make_unique<sense_cue>(settings);
}

} // namespace gr::nullsteer::kernel
