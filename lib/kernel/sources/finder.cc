#include "finder.h"

#include "grouping.h"
#include "kernel/base/windowing.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr Index most_channels = 16, most_parts = 128;
// Searches for each window at a KrakenSDR's rate, with waveforms and without; and those in store.
constexpr double thorough_searches = 1.0 / 96, quick_searches = 1.0 / 12, stored_searches = 3;
// A search is paid for with this many waveforms, and each further one costs a share of it.
constexpr Index usual_waveforms = 2;
constexpr double further_waveform = 0.25;
// A steady scene is searched again after so many windows, and each time after four times as many.
constexpr double least_patience = 8, most_patience = 512;
constexpr double changed_power = 2; // of any beam's output

// The parts that are searched.
struct search_space {
    std::vector<moments> parts{};
    std::vector<place> places{};
    std::vector<waveform> waveforms{};
    std::vector<Index> bands{}; // of `space_time`, if the parts are those
    double residual = 0;
};

// Orthonormal columns for all that the channels hold, or for the strongest modes of very many.
cmatrix basis_of(const searched_window& window)
{
    const Index size = window.samples.channels,
                rank = std::clamp<Index>(size - window.empty_modes, 1, most_channels);
    if (rank == size)
        return cmatrix::Identity(size, size);
    return decompose(sampled_covariance(window.samples)).vectors.rightCols(rank);
}

search_space by_frequency(const space_time& steady, double filled)
{
    // What a filter has taken out holds not even noise.
    constexpr double stop_band = 1e-6;
    std::vector<double> levels;
    search_space space;
    for (const moments& part : steady.densities())
        space.residual += levels.emplace_back(harmonic_power(part.covariance)) / space_time::bands;
    for (Index band = 0; band < space_time::bands; ++band)
        if (const double centre = space_time::centre(band);
            std::abs(centre) <= filled / 2 && levels[band] > stop_band * space.residual) {
            space.parts.push_back(steady.densities()[band]);
            space.places.push_back({1.0 / space_time::bands, std::polar(1.0, 2 * M_PI * centre)});
            space.bands.push_back(band);
        }
    return space;
}

search_space by_partition(const partition& window, const cmatrix& basis, double filled)
{
    const size_t every = (window.parts.size() + most_parts - 1) / most_parts;
    search_space space;
    double total = 0;
    for (size_t n = 0; n < window.parts.size(); n += every) {
        const double centre = (n / window.labels + 0.5) / window.bands - 0.5;
        const auto& [covariance, snapshots] = window.parts[n];
        total += snapshots;
        if (std::abs(centre) > filled / 2)
            continue;
        space.parts.push_back({basis.adjoint() * covariance * basis, snapshots});
        space.places.push_back(
            {snapshots, std::polar(1.0, 2 * M_PI * centre), !window.is_by_state});
    }
    for (place& each : space.places)
        each.share /= total;
    return space;
}

// Parts without bands say nothing of a spectrum, but the output of a source's beam does. That
// nulls what the signature is unsure of, which is the stronger sources.
cdouble turn_of(const source& own, planes samples)
{
    const frame room(1, samples.count);
    const planes y = room.view();
    const cvector weights =
        (sure_part(own.signature.error, 1e-3) * own.signature.mean).normalized();
    mixer::of_weights(weights).apply(samples, y);
    const cdouble lagged = cross_sum(y.during(1, y.count - 1), y.during(0, y.count - 1))(0, 0);
    return lagged /
           std::max(energies(y)[0] - own.noise * y.count, std::abs(lagged) + least_loading);
}

// Long echoes let two filters give one source further apart in time than the search allows for.
// Their outputs are then coherent at each frequency.
void drop_copies(search_space& space)
{
    const auto coherence = [&](const waveform& a, const waveform& b) {
        double shared = 0, first = least_loading, second = least_loading;
        for (size_t n = 0; n < space.parts.size(); ++n) {
            const cvector image = space.parts[n].covariance * a.responses.col(n);
            shared += std::abs(b.responses.col(n).dot(image));
            first += a.responses.col(n).dot(image).real();
            second += b.responses.col(n).dot(space.parts[n].covariance * b.responses.col(n)).real();
        }
        return shared * shared / (first * second);
    };
    std::vector<waveform> all = std::exchange(space.waveforms, {});
    std::stable_sort(all.begin(), all.end(),
                     [](auto& a, auto& b) { return a.kurtosis < b.kurtosis; });
    constexpr double coherent = 0.3;
    for (waveform& each : all)
        if (std::none_of(space.waveforms.begin(), space.waveforms.end(),
                         [&](const waveform& known) { return coherence(known, each) > coherent; }))
            space.waveforms.push_back(std::move(each));
}

void apply_focus(const cmatrix& focus, const cmatrix& basis, const search_space& space,
                 std::vector<std::vector<sighting>>& seen)
{
    for (size_t n = 0; n < space.bands.size() && focus.size() > 0; ++n) {
        const cmatrix turn = basis.adjoint() * focus.col(space.bands[n]).asDiagonal() * basis;
        for (sighting& each : seen[n])
            each.signature = each.signature.through(turn);
    }
}

} // namespace

scene_sources find_sources(const searched_window& window, double filled, const cmatrix& focus,
                           bool uses_waveforms)
{
    const planes samples = window.samples;
    const cmatrix basis = basis_of(window);
    const bool is_changing = window.divided && window.divided->labels > 1;
    search_space space;
    scene_sources result;
    if (space_time::has_enough(samples.count, basis.cols()) && (uses_waveforms || !is_changing)) {
        const space_time steady(samples, basis);
        space = by_frequency(steady, filled);
        if (is_changing && basis.cols() == basis.rows() &&
            space.residual > window.divided->residual)
            space = {};
        else if (uses_waveforms && !space.parts.empty())
            space.waveforms = find_waveforms(steady, eigenmodes(space.parts).floor);
        if (basis.cols() == basis.rows() && !space.parts.empty())
            result.densities = steady.densities();
        for (size_t band = 0; band < result.densities.size() && focus.size() > 0; ++band)
            result.densities[band].covariance = focus.col(band).asDiagonal() *
                                                result.densities[band].covariance *
                                                focus.col(band).conjugate().asDiagonal();
        for (waveform& each : space.waveforms)
            each.responses = each.responses(Eigen::all, space.bands).eval();
    }
    bool has_spectra = !space.parts.empty();
    if (!has_spectra && window.divided) {
        space = by_partition(*window.divided, basis, filled);
        has_spectra = window.divided->bands >= 16;
    }
    if (space.parts.empty())
        space = by_partition({1, 1, false, {}, {{covariance(samples), filled * samples.count}}},
                             basis, 1);

    result.waveforms = space.waveforms.size();
    drop_copies(space);
    const eigenmodes scene(space.parts);
    auto seen = sight_sources(scene, space.waveforms);
    apply_focus(focus, basis, space, seen);
    for (const std::vector<sighting>& part : seen)
        result.crowding += (Index(part.size()) + 1 == basis.cols()) / double(seen.size());
    result.sources = group_sightings(std::move(seen), space.places, space.waveforms, scene.floor);

    for (source& each : result.sources) {
        each.signature = each.signature.through(basis);
        const bool has_bands = !space.bands.empty() && basis.rows() <= most_channels;
        std::vector<signature_estimate> by_band(has_bands ? space_time::bands : 0);
        for (size_t n = 0; has_bands && n < space.bands.size(); ++n)
            by_band[space.bands[n]] = each.by_band[n].through(basis);
        each.by_band = std::move(by_band);
        if (!has_spectra && samples.count > 1)
            each.turn =
                turn_of(each, samples.during(0, std::min(samples.count, sampled_snapshots)));
    }
    return result;
}

// A slow stream has more time for each sample, and half of that, in decibels, goes to searching.
source_finder::source_finder(double sample_rate_hz, double filled, size_t enough, cmatrix focus)
    : d_enough(enough),
      d_pace(std::sqrt(window_sizes(sample_rate_hz).relative_duration /
                       window_sizes(sample_rate_hz).window / window_sizes().window)),
      d_filled(filled), d_focus(std::move(focus)), d_thorough(thorough_searches, stored_searches),
      d_quick(quick_searches, stored_searches)
{
}

bool source_finder::review(const searched_window& window, std::optional<int> kept, bool is_stale)
{
    const double windows = d_pace * window.fresh;
    d_thorough.next_window(windows);
    d_quick.next_window(windows);
    d_waited += windows;
    const bool is_new =
        d_searches == 0 || has_changed(d_whitener, window.covariance, changed_power);
    const bool is_thorough = (is_new || d_waited >= d_patience) && d_thorough.spend(1);
    if (!is_thorough && !(is_new && is_stale && d_quick.spend(1)))
        return false;

    scene_sources found = find_sources(window, d_filled, d_focus, is_thorough);
    d_thorough.charge(further_waveform * std::max<Index>(found.waveforms - usual_waveforms, 0));
    d_tracks.follow(found.sources, window.divided && window.divided->is_moving());
    d_tracks.prune(kept);
    d_crowding = found.crowding;
    d_densities = std::move(found.densities);
    d_whitener = whitener_of(window.covariance);
    const double least = window.samples.count > d_enough ? 1 / thorough_searches : least_patience;
    d_patience = !is_thorough ? 0 : std::clamp(is_new ? 0 : 4 * d_patience, least, most_patience);
    d_waited = 0;
    ++d_searches;
    return true;
}

} // namespace gr::nullsteer::kernel
