#include "quiet.h"

#include "kernel/base/parallel.h"
#include "kernel/condition/steps.h"
#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_quiet_share = 0.15;
// The quiet's power in any one direction, over what was known.
constexpr double has_drifted = 1.1, has_come = 1.3, has_gone = 0.75;
constexpr double empty_mode = 1e-12; // of the mean power
constexpr int longest_memory = 16;   // windows
constexpr float narrow_burst = 1.8;
constexpr double longest_period_s = 0.025, longest_rest_s = 2;

float usual_quiet(Eigen::ArrayXf levels)
{
    const auto place = levels.begin() + Index(least_quiet_share * levels.size());
    std::nth_element(levels.begin(), place, levels.end());
    return *place;
}

void extend(std::vector<run>& runs, size_t time)
{
    if (runs.empty() || runs.back().start + runs.back().length < time)
        runs.push_back({time, 0, 0});
    ++runs.back().length;
}

} // namespace

quiet_air::quiet_air(size_t bands, double sample_rate_hz)
    : d_bank(bands), d_train(longest_period_s * sample_rate_hz * 2 / bands),
      d_longest_rest(longest_rest_s * sample_rate_hz * 2 / bands)
{
}

std::vector<moments> quiet_air::moments_during(const std::vector<run>& runs) const
{
    std::vector<moments> bands(d_bank.count());
    each_in_parallel(bands.size(), d_bank.band(0).count, [&](size_t band) {
        prefetch(d_bank.band(band));
        bands[band] = moments_of(d_bank.band(band), runs, 1)[0];
        bands[band].snapshots = std::max(bands[band].snapshots, 1.0);
    });
    return bands;
}

// R^(−1/2) is the whitener that changes least from band to band. A filter's skirts stay as they
// are, so the floor is that of the louder bands.
void quiet_air::learn(const std::vector<run>& quiet)
{
    const std::vector<moments> bands = moments_during(quiet);
    // Dead or copied channels, and a filter's stop band, leave modes with nothing in them.
    double least = least_loading;
    for (const moments& band : bands)
        least += empty_mode * band.covariance.trace().real() / bands.size();
    std::vector<modes> parts;
    std::vector<double> floors;
    for (eigensystem& system : decompose(bands)) {
        const Index empty = (system.values.array() <= least).count();
        const modes& band = parts.emplace_back(std::move(system), bands[0].snapshots, empty);
        floors.push_back(empty < band.size() ? band.floor : least / empty_mode);
    }
    std::sort(floors.begin(), floors.end());
    d_known = {{}, floors[floors.size() * 7 / 8], 0, 0};
    for (const modes& band : parts) {
        const double level =
            (band.powers[0] > least) * std::min(2 * band.floor / d_known.floor, 1.0);
        const rvector gains =
            (band.powers.array() > least).select((level / band.powers.array()).sqrt(), 0);
        const cmatrix scaled_vectors = band.vectors * gains.asDiagonal();
        d_known.whiteners.push_back(scaled_vectors * band.vectors.adjoint());
        d_known.occupancy += level / bands.size();
        d_known.sources = std::max<int>(d_known.sources, band.clear_sources(d_known.floor));
    }
    d_known.occupancy = std::max(d_known.occupancy, 1.0 / bands.size());
    for (cmatrix& whitener : d_known.whiteners)
        whitener /= std::sqrt(d_known.occupancy);
    apply(d_known.whiteners);
}

cmatrix quiet_air::weights_for(const cvector& direction) const
{
    cmatrix weights(direction.size(), d_bank.count());
    for (size_t band = 0; band < d_bank.count(); ++band)
        multiply_into(&weights(0, band), d_whiteners[band].adjoint(), direction);
    return weights;
}

cvector quiet_air::signature_of(const cvector& direction) const
{
    return solve_loaded(d_known.whiteners[d_bank.count() / 2], 0, direction);
}

void quiet_air::apply(const std::vector<cmatrix>& whiteners)
{
    const planes first = d_bank.band(0),
                 white = d_white.reshape(d_bank.count() * first.channels, first.count);
    each_in_parallel(d_bank.count(), first.count, [&](size_t band) {
        const planes own = white.rows(band * first.channels, first.channels);
        prefetch(own);
        mixer(whiteners[band]).apply(d_bank.band(band), own);
    });
}

// A covariance's determinant rises by a burst's whole ratio to the noise, whatever else is on.
std::vector<run> quiet_air::quietest_stretches() const
{
    const auto [first, end] = d_bank.whole();
    const size_t channels = d_bank.band(0).channels;
    // Few bands mean a slow stream, whose stretches should still fit between the mains' pulses.
    const size_t most = d_bank.count() > 16 ? 24 : 384;
    const std::vector<run> all =
        stretches({first, end}, std::clamp<size_t>((end - first) / (2 * channels), 1, most));
    Eigen::ArrayXf volumes = Eigen::ArrayXf::Zero(all.size());
    for (size_t band = 0; band < d_bank.count() && all.size() > 1; ++band) {
        const std::vector<moments> parts = moments_of(d_bank.band(band), all, all.size());
        for (size_t n = 0; n < all.size(); ++n)
            volumes[n] -=
                inverse_root(parts[n].covariance).diagonal().cwiseAbs2().array().log().sum();
    }
    const double limit = usual_quiet(volumes) +
                         5 * std::sqrt(double(d_bank.count() * channels) / (all[0].length + 1));
    std::vector<run> runs;
    for (const run& each : all)
        if (!(volumes[each.label] > limit))
            runs.push_back({each.start, each.length, 0});
    return runs;
}

// A wide burst shows in one transform's power, and a narrow one in one band's over many.
std::vector<run> quiet_air::quiet_runs(double occupancy)
{
    const planes white = d_white.view();
    const auto [first, end] = d_bank.whole();
    const size_t channels = white.channels / d_bank.count();
    Eigen::ArrayXXf powers = Eigen::ArrayXXf::Zero(end - first, d_bank.count());
    each_in_parallel(d_bank.count(), white.count, [&, first = first](size_t band) {
        const planes own = white.rows(band * channels, channels).during(first, powers.rows());
        prefetch(own);
        for (size_t n = 0; n < channels; ++n)
            powers.col(band) += Eigen::Map<Eigen::ArrayXf>(own.re(n), own.count).square() +
                                Eigen::Map<Eigen::ArrayXf>(own.im(n), own.count).square();
    });
    const Eigen::ArrayXf totals = powers.rowwise().sum();
    const float usual = usual_quiet(totals) + std::numeric_limits<float>::min();
    d_levels = (totals / usual - 1) * float(std::sqrt(occupancy * white.channels) / 6);
    Eigen::ArrayXf is_quiet = (d_levels <= 1).cast<float>();

    constexpr Index many = 16;
    Eigen::ArrayXf peaks(powers.rows() / many);
    for (Index n = 0; n < peaks.size(); ++n) {
        const auto counted = is_quiet.segment(n * many, many);
        peaks[n] =
            (counted.matrix().transpose() * powers.matrix().middleRows(n * many, many)).maxCoeff() /
            counted.sum();
    }
    peaks = peaks.isNaN().select(HUGE_VALF, peaks);
    const float limit = peaks.size() ? narrow_burst * usual_quiet(peaks) : 0;
    for (Index n = 0; n < peaks.size(); ++n)
        is_quiet.segment(n * many, many) *= peaks[n] <= limit;

    std::vector<run> runs;
    for (Index n = 0; n < is_quiet.size(); ++n)
        if (is_quiet[n])
            extend(runs, first + n);
    return runs;
}

// Over all bands, from enough of these runs to know it within a few per cent.
cmatrix quiet_air::whitened_covariance(const std::vector<run>& runs) const
{
    const size_t bands = d_bank.count(), channels = d_white.view().channels / bands;
    size_t total = 0;
    for (const run& each : runs)
        total += each.length;
    const size_t step = std::max<size_t>(total * bands / (4096 * channels), 1);
    std::vector<size_t> times;
    size_t seen = 0;
    for (const run& each : runs)
        for (size_t time = each.start; time < each.start + each.length; ++time)
            if (seen++ % step == 0)
                times.push_back(time);
    const frame picked(channels, times.size() * bands);
    for (size_t band = 0; band < bands; ++band)
        for (size_t n = 0; n < channels; ++n)
            for (size_t k = 0; k < times.size(); ++k)
                picked.view().set(n, band * times.size() + k,
                                  d_white.view().at(band * channels + n, times[k]));
    return covariance(picked.view());
}

// At its peaks too, the jammer must stay well under the noise.
void quiet_air::deepen_nulls()
{
    constexpr double depth = 10;
    d_whiteners = d_known.whiteners;
    for (size_t band = 0; band < d_jammer.size(); ++band)
        if (d_jammer[band].size()) {
            const cmatrix white = d_whiteners[band] * d_jammer[band];
            const auto [powers, vectors] = decompose(white * white.adjoint());
            const rvector gains = (1 + depth * powers.array().max(0)).rsqrt();
            d_whiteners[band] =
                vectors * gains.asDiagonal() * vectors.adjoint() * d_whiteners[band];
        }
    if (has_pulses())
        apply(d_whiteners);
}

// Pulses are sought behind the nulls, so a jammer is learned again only when it comes through.
void quiet_air::null_pulses(run fresh, bool is_burst)
{
    const size_t hop = d_bank.count() / 2, first = d_bank.whole().first,
                 start =
                     std::min<size_t>(std::max(fresh.start / hop, first) - first, d_levels.size()),
                 count = std::min(fresh.length / hop, d_levels.size() - start);
    d_rested = is_burst || (d_levels.segment(start, count) > 2).any() ? 0 : d_rested + count;
    if (d_rested > d_longest_rest)
        d_jammer.clear();
    deepen_nulls();
    if (has_pulses())
        quiet_runs(d_known.occupancy);
    std::vector<run> pulses = d_train.follow(d_levels.segment(start, count)), between;
    d_pulse_trials.next_window(count / d_longest_rest);
    if (pulses.empty() || !d_pulse_trials.spend(1))
        return;
    // A burst that goes on throughout then has the same share in both.
    for (run& each : pulses)
        each.start += first + start;
    for (size_t n = start; n < start + count; ++n)
        if (d_levels[n] <= 1)
            extend(between, first + n);
    std::vector<cmatrix> jammer = pulsing_jammer(d_bank, pulses, moments_during(between), floor());
    if (!jammer.empty()) {
        d_pulse_trials.charge(-1);
        d_jammer = std::move(jammer);
        deepen_nulls();
    }
}

void quiet_air::whiten(planes in, surroundings around, run fresh, bool expects_long_bursts,
                       planes white)
{
    d_bank.split(in, around);
    const auto [first, end] = d_bank.whole();
    const bool can_learn = end - first >= 8 * in.channels;
    bool must_learn = d_known.whiteners.empty(), is_burst = false;
    if (!must_learn)
        apply(d_known.whiteners);
    if (!must_learn && can_learn) {
        const std::vector<run> quiet = quiet_runs(d_known.occupancy);
        const Eigen::ArrayXd changes = decompose(whitened_covariance(quiet)).values;
        const bool has_lost = (changes > 1e-9 && changes < has_gone).any();
        is_burst = changes.maxCoeff() > has_come && !has_lost && !is_gain_step(changes) &&
                   expects_long_bursts;
        must_learn = has_lost || (changes.maxCoeff() > has_come && !is_burst);
        d_fresh_starts.next_window();
        const bool is_stale =
            must_learn ||
            (!is_burst && (changes.maxCoeff() > has_drifted || ++d_known.age > longest_memory));
        must_learn = must_learn && d_fresh_starts.spend(1);
        if (is_stale && !must_learn)
            learn(quiet);
    }
    if (must_learn) {
        learn(quietest_stretches());
        for (int round = 0; round < 2 && can_learn; ++round)
            learn(quiet_runs(d_known.occupancy));
    }
    if (can_learn)
        null_pulses(fresh, is_burst);
    else
        deepen_nulls();

    d_bank.join(d_white.view(), white);
    silence_transients(white, around, d_bank.count() / 2);
}

} // namespace gr::nullsteer::kernel
