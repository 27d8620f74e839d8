#include "passband_background.h"

#include "kernel/base/parallel.h"
#include "kernel/passband/band.h"

namespace gr::nullsteer::kernel {
namespace {

// What spans this share of the passband and its sides is more than a signal and one neighbour.
constexpr double wide_span = 0.7;
constexpr double remembered_s = 1.5, floor_rise_per_s = 2;
constexpr double least_snapshots = 10; // for each channel
// Focusing must lower what comes through the nulls by this factor.
constexpr double worth_focusing = 1.1;
// A source of the background that is this much stronger all over the passband is the signal, and
// what lies beside it are its skirts.
constexpr double over_its_skirts = 4;

Index reach_of(const cue_settings& settings, size_t bands)
{
    return std::floor(settings.filled * bands / 2 - 0.5);
}

std::vector<Index> centres_of(const cue_settings& settings, size_t bands)
{
    std::vector<Index> centres;
    for (const double cycles : settings.sides)
        centres.push_back(std::lround(cycles * bands));
    return centres;
}

double window_s_of(const cue_settings& settings)
{
    return window_sizes(settings.sample_rate_hz).window / settings.sample_rate_hz;
}

cmatrix mean_of(const std::vector<cmatrix>& covariances)
{
    cmatrix sum = covariances[0];
    for (size_t n = 1; n < covariances.size(); ++n)
        sum += covariances[n];
    return sum / double(covariances.size());
}

// Whether a whitened direction stands over the background in much of the passband. A harmonic
// raises the mean over the bands, but hardly that of their logarithms.
bool is_broad(const std::vector<cmatrix>& bands, const cvector& direction)
{
    double sum = 0;
    for (const cmatrix& band : bands)
        sum += std::log(std::max(power_along(band, direction), 1.0));
    return std::exp(sum / bands.size()) > over_its_skirts;
}

// A matrix that turns down what comes from the background's sources, so that it cannot pass for the
// signal.
cmatrix without_harmonics(const std::vector<cmatrix>& bands, const eigensystem& inside,
                          const background_band& known)
{
    const auto& [powers, vectors] = inside;
    rvector gains = rvector::Ones(powers.size());
    for (Index n = 0; n < powers.size(); ++n)
        if (known.explains(vectors.col(n)) && !is_broad(bands, vectors.col(n)))
            gains[n] = std::sqrt(std::clamp(powers[0], 1e-3, 1.0) / std::max(powers[n], 1.0));
    return vectors * gains.asDiagonal() * vectors.adjoint();
}

} // namespace

size_t passband_background::bands_for(const cue_settings& settings)
{
    const double affordable =
                     window_sizes(settings.sample_rate_hz).window / (12.0 * settings.channels),
                 most = std::min({affordable, 64 / settings.filled, double(simd::max_bands)});
    const size_t bands = size_t(1) << std::ilogb(std::max(most, 1.0));
    return reach_of(settings, bands) > 0 ? bands : 1;
}

passband_background::passband_background(const cue_settings& settings)
    : d_bank(bands_for(settings)), d_reach(reach_of(settings, d_bank.count())),
      d_occupancy(std::min(noise_widths * settings.filled, 1.0)),
      d_centres(centres_of(settings, d_bank.count())),
      d_lowest(std::min<Index>(d_centres.front(), 0) - d_reach),
      d_count(std::max<Index>(d_centres.back(), 0) + d_reach + 1 - d_lowest),
      d_background(std::ceil(wide_span * d_count), std::exp(-window_s_of(settings) / remembered_s),
                   background::passband{-d_reach - d_lowest, d_reach + 1 - d_lowest,
                                        std::pow(floor_rise_per_s, window_s_of(settings))})
{
}

passband_background::stretch passband_background::measure_stretch(planes samples, const span& in,
                                                                  size_t start, size_t end)
{
    d_bank.split(samples.during(start, end - start),
                 {in.around.before + start, samples.count - end + in.around.after});
    // The transform on its start is the last of the stretch before.
    const size_t first = start > 0 ? 1 : d_bank.whole().first,
                 count = d_bank.whole().second - first;
    const uint64_t origin = in.end - samples.count;
    stretch heard{
        {origin + start, origin + end}, std::vector<cmatrix>(2 * d_reach + 1), double(count)};
    each_in_parallel(heard.bands.size(), count, [&](size_t n) {
        const planes band = d_bank.band(d_bank.count() / 2 - d_reach + n);
        heard.bands[n] = covariance(band.during(first, count))(d_live, d_live);
    });
    return heard;
}

// The background is learned from the latest window alone, so that it sees short pauses. Spans
// overlap, so the rest of the span has mostly been measured before.
passband_background::heard_bands passband_background::measure(planes samples, const span& in,
                                                              std::deque<stretch>& earlier)
{
    const size_t least = 6 * samples.channels * d_bank.count(), step = std::max(in.fresh, least),
                 past = samples.count - std::min(samples.count, step);
    const uint64_t origin = in.end - samples.count;
    while (!earlier.empty() && earlier.front().place.start < origin)
        earlier.pop_front();
    while (!earlier.empty() && earlier.back().place.end > origin + past)
        earlier.pop_back();
    for (size_t start = earlier.empty() ? 0 : earlier.back().place.end - origin;
         start + least <= past; start += earlier.back().place.end - earlier.back().place.start)
        earlier.push_back(measure_stretch(samples, in, start, std::min(start + step, past)));
    const stretch& latest = earlier.emplace_back(measure_stretch(samples, in, past, samples.count));

    heard_bands heard{{}, latest.bands};
    double transforms = latest.transforms;
    std::for_each(earlier.begin(), earlier.end() - 1, [&](const stretch& more) {
        transforms += more.transforms;
        for (size_t n = 0; n < more.bands.size(); ++n)
            heard.whole[n] += (more.bands[n] - heard.whole[n]) * (more.transforms / transforms);
    });
    for (const cmatrix& band : latest.bands)
        heard.latest.push_back({band, sub_bands::independent_share * latest.transforms});
    return heard;
}

std::vector<cmatrix> passband_background::whitened(const heard_bands& heard, Index centre,
                                                   bool by_band) const
{
    std::vector<cmatrix> white;
    for (const cmatrix& band : heard.whole) {
        const cmatrix& w = known(by_band ? centre - d_reach + Index(white.size()) : 0).whitener;
        white.push_back(w * band * w);
    }
    return white;
}

bool passband_background::turns() const
{
    std::vector<cmatrix> bands;
    double left = 0;
    for (Index band = -d_reach; band <= d_reach; ++band)
        left += harmonic_power(bands.emplace_back(known(band).covariance));
    return harmonic_power(mean_of(bands)) > worth_focusing * left / bands.size();
}

planes passband_background::focus(const span& in)
{
    if (in.past() > 0) // or the bank holds the passband already
        d_bank.split(in.samples, in.around);
    const Index size = in.samples.channels, bands = d_bank.count();
    const cmatrix colouring = known(0).covariance * known(0).whitener;
    const planes spectra = d_spectra.reshape(bands * size, d_bank.band(0).count),
                 focused = d_focused.reshape(size, in.samples.count);
    d_focusing.assign(bands, cmatrix::Zero(size, size));
    each_in_parallel(bands, spectra.count, [&](Index band) {
        const Index nearest = std::clamp(band - bands / 2, d_lowest, d_lowest + d_count - 1);
        d_focusing[band](d_live, d_live) = colouring * known(nearest).whitener;
        mixer(d_focusing[band]).apply(d_bank.band(band), spectra.rows(band * size, size));
    });
    d_bank.join(spectra, focused);
    return focused;
}

std::optional<whitened_span> passband_background::whiten(const span& in)
{
    if (std::exchange(d_live, in.live()) != in.live())
        forget();
    const Index size = d_live.size();
    std::vector<heard_bands> sets;
    std::vector<moments> window(d_count, {cmatrix::Zero(size, size), 0});
    const size_t sides = std::min(d_centres.size(), in.sides.size());
    d_earlier.resize(sides + 1);
    for (size_t n = 0; n <= sides; ++n) {
        sets.push_back(measure(n < sides ? in.sides[n] : in.samples, in, d_earlier[n]));
        std::copy(sets[n].latest.begin(), sets[n].latest.end(),
                  window.begin() + (n < sides ? d_centres[n] : 0) - d_reach - d_lowest);
    }
    d_background.update(window);
    // A pair cannot do without it, so any guess is better.
    if (size > 2 && d_background.snapshots() < least_snapshots * size)
        return std::nullopt;

    const bool by_band = turns();
    const std::vector<cmatrix> inside = whitened(sets.back(), 0, by_band);
    const cmatrix one = cmatrix::Identity(size, size), mean = mean_of(inside);
    const eigensystem parts = decompose(mean);
    // Where the background holds the signal's skirts, the least error in their signature would send
    // the weights to where there is only noise.
    if (const cvector strongest = parts.vectors.rightCols(1);
        known(0).holds(strongest) && is_broad(inside, strongest))
        return std::nullopt;
    const cmatrix gains = without_harmonics(inside, parts, known(0));
    std::vector<cmatrix> beside;
    for (size_t n = 0; n < sides; ++n)
        beside.push_back(one +
                         gains * (mean_of(whitened(sets[n], d_centres[n], by_band)) - one) * gains);

    d_focusing.clear();
    whitened_span result{by_band ? focus(in) : in.samples, cmatrix::Zero(size, in.samples.channels),
                         gains * mean * gains, beside, int(known(0).sources.cols())};
    result.whitener(Eigen::all, d_live) = gains * known(0).whitener / std::sqrt(d_occupancy);
    return result;
}

cmatrix passband_background::unfocused(const cvector& weights) const
{
    if (d_focusing.empty())
        return weights;
    cmatrix by_band(weights.size(), d_focusing.size());
    for (size_t band = 0; band < d_focusing.size(); ++band)
        by_band.col(band) = d_focusing[band].adjoint() * weights;
    return by_band;
}

} // namespace gr::nullsteer::kernel
