// Every signal is wanted. What is wide and steady is whitened away, and each signal is then
// combined along its own direction. See docs/band.md.
#include "cue.h"
#include "kernel/base/parallel.h"
#include "kernel/base/require.h"
#include "kernel/sources/background.h"
#include "signal_directions.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double bin_hz = 30, window_s = 0.085, memory_s = 1.5, widest_gap_hz = 1000;
// A signal is remembered until its energy is this many cells of noise for each antenna. So a strong
// one is followed as it fades, and a weak one is averaged for longer.
constexpr float enough_energy = 80;
constexpr double crash_level = 4;

size_t power_of_two(double about, double least, double most)
{
    return size_t(1) << std::ilogb(std::max(std::min(about, most), least));
}

// Bins part the signals, and bands of bins hold the background.
struct layout {
    explicit layout(const cue_settings& settings)
    {
        const double rate_hz = settings.sample_rate_hz, channels = settings.channels;
        require(rate_hz > 0,
                "the whole band needs its sample rate, to tell signals by their width");
        bins = power_of_two(M_SQRT2 * rate_hz / bin_hz, 2 * simd::max_bands,
                            std::min<double>(simd::max_bins, 0x1p20 / (channels * channels)));
        window = bins / 2 * std::clamp(std::round(window_s * rate_hz / (bins / 2)), 2.0, 16.0);
        bands =
            power_of_two(window / std::max(64.0, 16 * channels), 8, std::min(128.0, bins / 16.0));
        memory = std::exp(-(window / rate_hz) / memory_s);
        widest_gap = std::min<double>(widest_gap_hz / rate_hz * bins, bins);
        wide = std::max(std::ceil(wide_share(rate_hz) * bands), 2.0);
    }

    size_t bins, window, bands, widest_gap, wide;
    double memory;
};

// Leaves of each bin's direction what lies outside these orthonormal columns, at unit length.
void turn_away(planes directions, const cmatrix& modes)
{
    if (modes.cols() == 0 || directions.count == 0)
        return;
    const Index size = modes.rows();
    thread_local frame room;
    const planes both = room.reshape(2 * size, directions.count), own = both.rows(0, size),
                 left = both.rows(size, size);
    const cmatrix outside = cmatrix::Identity(size, size) - modes * modes.adjoint();
    const auto rows = [&](planes of) {
        return Eigen::Map<Eigen::ArrayXXf, 0, Eigen::OuterStride<>>(of.data, of.count, 2 * size,
                                                                    Eigen::OuterStride<>(of.pitch));
    };
    // A mixer reads whole vectors, and the bins beyond these are another thread's.
    copy(directions, own);
    mixer(outside).apply(own, left);
    // One that lay within them takes the antenna that is furthest outside.
    Index furthest;
    outside.diagonal().real().maxCoeff(&furthest);
    Eigen::ArrayXf lengths = rows(left).square().rowwise().sum();
    for (size_t bin = 0; bin < left.count; ++bin)
        if (lengths[bin] < 1e-3f) {
            for (Index n = 0; n < size; ++n)
                left.set(n, bin, cfloat(outside(n, furthest)));
            lengths[bin] = outside(furthest, furthest).real();
        }
    lengths = lengths.rsqrt();
    rows(directions) = rows(left).colwise() * lengths;
}

class whole_band_cue : public cue {
public:
    explicit whole_band_cue(const layout& sizes);

    estimate process(const span& in, planes out) override;

private:
    void choose_channels(const span& in);
    double wide_level(planes transform) const;
    void choose_transforms(const span& in);
    std::vector<moments> measure_bands() const;
    std::vector<heard_bins> listen(size_t band);
    void set_weights(size_t band, const std::vector<heard_bins>& parts);
    beam current_beam(Index channels) const;
    bool may_null_the_signal();
    planes bins_of(size_t band, planes all) const
    {
        return all.during(band * all.count / d_sizes.bands, all.count / d_sizes.bands);
    }

    const layout d_sizes;
    long_spectra d_spectra;
    background d_background;
    std::vector<Index> d_live;
    std::vector<planes> d_transforms; // of this window, to learn from
    size_t d_crashes = 0;             // windows in a row that had one
    bool d_has_heard = false;
    std::vector<band_signals> d_bands;
    std::optional<signal_directions> d_signals;
    frame d_weights, d_last_weights;
};

whole_band_cue::whole_band_cue(const layout& sizes)
    : cue(sizes.window), d_sizes(sizes), d_spectra(sizes.bins),
      d_background(sizes.wide, sizes.memory)
{
    needs.margin = sizes.bins;
    needs.least_snapshots = sizes.window / 2;
    needs.shape.weights.resize(0, sizes.bins);
    needs.finds_sources = true; // and keeps them all
}

void whole_band_cue::choose_channels(const span& in)
{
    const std::vector<Index> live = in.live();
    if (std::exchange(d_live, live) == live)
        return;
    d_background.forget();
    d_bands.assign(d_sizes.bands, {d_sizes.bins / d_sizes.bands, Index(live.size())});
    d_signals.emplace(d_sizes.bins, live.size(), d_sizes.widest_gap);
}

// Over the background, in the median of a few bands.
double whole_band_cue::wide_level(planes transform) const
{
    const frame white(transform.channels, simd::transforms_at_once);
    std::vector<double> levels;
    for (size_t band = 0; band < d_sizes.bands; band += d_sizes.bands / 8) {
        mixer(d_background.bands()[band].whitener)
            .apply(bins_of(band, transform).during(0, white.view().count), white.view());
        levels.push_back(energies(white.view()).mean() / white.view().count);
    }
    return median(levels);
}

// A crash of static passes as it is, since a null on it would let the hash through for a whole
// window. What is there in a third window is no crash.
void whole_band_cue::choose_transforms(const span& in)
{
    // The first transform was the last window's last. One that a stream's end cuts fills every bin.
    const size_t whole = (in.fresh + in.around.after) / (d_sizes.bins / 2),
                 end = std::clamp<size_t>(whole, 1, d_spectra.transforms());
    d_transforms.clear();
    for (size_t t = end > 1; t < end; ++t)
        d_transforms.push_back(d_spectra.transform(t));
    if (d_background.bands().empty())
        return;
    std::vector<planes> calm;
    std::copy_if(d_transforms.begin(), d_transforms.end(), std::back_inserter(calm),
                 [&](planes each) { return wide_level(each) < crash_level; });
    d_crashes = calm.size() < d_transforms.size() ? d_crashes + 1 : 0;
    if (d_crashes <= 2 && 3 * calm.size() >= d_transforms.size())
        d_transforms = std::move(calm);
}

// Transforms that overlap add little, so a long window gives every other one.
std::vector<moments> whole_band_cue::measure_bands() const
{
    const size_t step = d_transforms.size() > 8 ? 2 : 1;
    std::vector<moments> bands(d_sizes.bands);
    each_in_parallel(bands.size(), d_sizes.window / bands.size(), [&](size_t band) {
        std::vector<planes> pieces;
        for (size_t t = 0; t < d_transforms.size(); t += step)
            prefetch(pieces.emplace_back(bins_of(band, d_transforms[t])));
        bands[band] = moments_of(pieces);
        bands[band].snapshots /= step > 1 ? 1.5 : 2;
    });
    return bands;
}

std::vector<heard_bins> whole_band_cue::listen(size_t band)
{
    const background_band& known = d_background.bands()[band];
    const size_t channels = d_live.size(), count = d_sizes.bins / d_sizes.bands;
    thread_local frame room;
    const planes all = room.reshape(d_transforms.size() * channels, count);
    const mixer whitener(known.whitener);
    for (const planes& each : d_transforms)
        prefetch(bins_of(band, each));
    std::vector<planes> white;
    for (size_t t = 0; t < d_transforms.size(); ++t)
        whitener.apply(bins_of(band, d_transforms[t]),
                       white.emplace_back(all.rows(t * channels, channels)));
    d_bands[band].add(white);
    return d_bands[band].find(known, band * count);
}

// Only a signal's own bins may listen towards the interference, since any other may hold a
// harmonic.
void whole_band_cue::set_weights(size_t band, const std::vector<heard_bins>& parts)
{
    const background_band& known = d_background.bands()[band];
    const size_t count = d_sizes.bins / d_sizes.bands, start = band * count;
    const planes directions = d_signals->directions();
    size_t done = start;
    for (const heard_bins& part : parts)
        if (part.direction.size() && part.harmonics.cols() == 0) {
            turn_away(directions.during(done, part.first - done), known.sources);
            done = part.end;
        }
    turn_away(directions.during(done, start + count - done), known.sources);
    for (const heard_bins& part : parts)
        turn_away(directions.during(part.first, part.end - part.first), part.harmonics);
    mixer(known.whitener * std::sqrt(known.floor))
        .apply(bins_of(band, directions), bins_of(band, d_weights.view()));
    d_bands[band].fade(
        (enough_energy * d_live.size() / (d_signals->energies().segment(start, count) + 1))
            .min(d_sizes.memory));
}

// The signature is that at 0 Hz, where a carrier must be told from a DC offset.
beam whole_band_cue::current_beam(Index channels) const
{
    const planes weights = d_weights.view();
    beam result{cmatrix::Zero(channels, weights.count), cvector::Zero(channels)};
    for (size_t bin = 0; bin < weights.count; ++bin)
        for (size_t n = 0; n < d_live.size(); ++n)
            result.weights(d_live[n], bin) = weights.at(n, bin);
    const background_band& middle = d_background.bands()[d_sizes.bands / 2];
    result.signature(d_live) = middle.covariance * result.at(0)(d_live) / middle.floor;
    return result;
}

// Whether no signal has shown but what is nulled, and that has edges as a wide signal would.
bool whole_band_cue::may_null_the_signal()
{
    const std::vector<background_band>& bands = d_background.bands();
    const size_t count = d_sizes.bins / d_sizes.bands;
    size_t free = 0;
    for (size_t n = 1; n + 1 < bands.size(); ++n) {
        free += bands[n].sources.cols() == 0;
        d_has_heard = d_has_heard || (bands[n - 1].sources.cols() == bands[n + 1].sources.cols() &&
                                      d_signals->energies().segment(n * count, count).maxCoeff() >
                                          enough_energy * d_live.size());
    }
    return !d_has_heard && 8 * free >= bands.size() && d_background.sources() > 0;
}

estimate whole_band_cue::process(const span& in, planes out)
{
    choose_channels(in);
    d_spectra.split(in.samples, in.around, d_live);
    choose_transforms(in);
    const bool is_afresh = d_background.update(measure_bands());

    std::vector<std::vector<heard_bins>> found(d_sizes.bands);
    const size_t work = 2 * in.fresh / d_sizes.bands;
    each_in_parallel(found.size(), work, [&](size_t n) { found[n] = listen(n); });
    std::vector<heard_bins> parts;
    for (const std::vector<heard_bins>& each : found)
        parts.insert(parts.end(), each.begin(), each.end());
    d_signals->follow(parts);
    std::swap(d_weights, d_last_weights);
    d_weights.reshape(d_live.size(), d_sizes.bins);
    each_in_parallel(found.size(), work / 4, [&](size_t n) { set_weights(n, found[n]); });
    d_spectra.join((is_afresh ? d_weights : d_last_weights).view(), d_weights.view(), out);

    const int interferers = d_background.sources();
    const size_t signals = d_signals->signals();
    estimate result{{},
                    "whole-band",
                    text(interferers ? "what is wide and steady is nulled"
                                     : "nothing wide stands out to be nulled",
                         ", and the antennas are combined for ", signals,
                         signals == 1 ? " signal" : " signals"),
                    interferers};
    if (may_null_the_signal())
        result.warnings.push_back(
            {"no_signal",
             "no signal has shown, and something is nulled that fills only a part of the "
             "band; if that is your signal, name it by its frequency instead"});
    result.beams.push_back(current_beam(in.samples.channels));
    return result;
}

} // namespace

std::unique_ptr<cue> make_whole_band_cue(const cue_settings& settings)
{
    return std::make_unique<whole_band_cue>(layout(settings));
}

} // namespace gr::nullsteer::kernel
