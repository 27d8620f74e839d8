#include "plane_waves.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

// A plane wave has less than this share of its power in each mode of the noise.
constexpr double largest_misfit = 1e-3;
// Real waves fit the model about equally well, and chance dips fit it worse.
constexpr double misfit_range = 50;
// The model's errors fake an echo's gain, so it must be this many times the misfit.
constexpr double gain_over_misfit = 20, least_gain = 2e-3, least_coherence = 0.02;
constexpr double loudness = 1000; // of the interferer that stands for an echo
// Nearer than this to the signal's steering vector, a wave is the signal itself.
constexpr double main_beam = 0.6;

// The mean projector onto the noise, over the parts that hold so many sources or more.
cmatrix noise_projector(const eigenmodes& scene, Index least)
{
    const Index size = scene.parts[0].size();
    double total = least_loading;
    for (const modes& part : scene.parts)
        total += (part.sources >= least) * part.snapshots;
    return sum_in_parallel(scene.parts.size(), 32, [&](size_t first, size_t count) {
        cmatrix sum = cmatrix::Zero(size, size);
        for (size_t n = first; n < first + count; ++n) {
            const modes& part = scene.parts[n];
            for (Index mode = part.sources; part.sources >= least && mode < size; ++mode)
                add_outer(sum, part.vectors.col(mode).data(), part.snapshots / total);
        }
        return sum;
    });
}

// MUSIC's null spectrum aᴴ·P·a.
struct music {
    music(const bearing_table& table, cmatrix projector)
        : table(table), noise(std::move(projector)), outside(noise * table.units),
          misfits(table.units.conjugate().cwiseProduct(outside).colwise().sum().real())
    {
    }

    double dimensions() const { return noise.trace().real(); }
    double at(Index column) const
    {
        return misfits[(column + 2 * misfits.size()) % misfits.size()];
    }
    // For sources that may hold any amount of this wave besides their own.
    music without(const cvector& wave) const
    {
        const cvector rest = noise * wave;
        return {table, noise - rest * rest.adjoint() / (wave.dot(rest).real() + least_loading)};
    }
    // The bottom of the dip within a few columns, by a parabola.
    plane_wave dip_near(Index n) const
    {
        for (int step = 0; step < 2; ++step)
            n += (at(n + 1) < at(n)) - (at(n - 1) < at(n));
        const double bend = std::max(at(n - 1) + at(n + 1) - 2 * at(n), least_loading);
        const double column = n + std::clamp((at(n - 1) - at(n + 1)) / (2 * bend), -0.5, 0.5);
        const cvector unit =
            table.array.steering(table.look_deg + 360 * column / misfits.size()).normalized();
        return {unit, power_along(noise, unit) / dimensions()};
    }

    const bearing_table& table;
    const cmatrix noise, outside;
    const rvector misfits;
};

// A close copy merges with the signal into one mode, so that neither is a dip until the other is
// projected out. This gives the signal, and says whether that is so.
std::pair<plane_wave, bool> find_signal(const music& spectrum)
{
    const cmatrix& units = spectrum.table.units;
    const Index count = units.cols(), reach = spectrum.table.tolerance_deg / 360 * count;
    Index nearest = 0;
    for (Index n = -reach; n <= reach; ++n)
        nearest = spectrum.at(n) < spectrum.at(nearest) ? n : nearest;
    const plane_wave alone = spectrum.dip_near(nearest);
    if (spectrum.dimensions() < 1.5 || alone.misfit < largest_misfit / 5)
        return {alone, false};

    Index partner = 0;
    double least = HUGE_VAL;
    for (Index n = -reach, other; n <= reach; ++n) {
        const cvector unit = units.col((n + count) % count);
        const Eigen::ArrayXd shared = (spectrum.outside.adjoint() * unit).array().abs2();
        const auto left = spectrum.at(n) - shared / (spectrum.misfits.array() + least_loading);
        const Eigen::ArrayX<bool> is_apart = (units.adjoint() * unit).array().abs2() < main_beam;
        if (const double best = is_apart.select(left, HUGE_VAL).minCoeff(&other); best < least)
            std::tie(least, nearest, partner) = std::tuple(best, n, other);
    }
    // Alternating projection takes both off the table's grid.
    plane_wave merged{units.col((nearest + count) % count), 1};
    for (int turn = 0; turn < 2 && least < 10 * largest_misfit * spectrum.dimensions(); ++turn)
        merged = spectrum.without(spectrum.without(merged.unit).dip_near(partner).unit)
                     .dip_near(nearest);
    // The pair has four real unknowns, so with few modes of noise it fits anything by chance.
    const double gain = merged.misfit / alone.misfit,
                 chance = std::pow(gain, spectrum.dimensions() - 2);
    return gain < 0.2 && (alone.misfit < largest_misfit || chance < 1e-3) ? std::pair(merged, true)
                                                                          : std::pair(alone, false);
}

// The signal, and then the other waves, best first.
std::vector<plane_wave> with_other_waves(const music& spectrum, const plane_wave& signal)
{
    std::vector<plane_wave> waves{signal};
    for (Index n = 0; n < spectrum.misfits.size(); ++n) {
        if (spectrum.at(n) > std::min(spectrum.at(n - 1), spectrum.at(n + 1)))
            continue;
        const plane_wave wave = spectrum.dip_near(n);
        const auto repeats = [&](const plane_wave& other) {
            return std::norm(other.unit.dot(wave.unit)) > (&other == &waves[0] ? main_beam : 0.98);
        };
        if (wave.misfit < largest_misfit && std::none_of(waves.begin(), waves.end(), repeats))
            waves.push_back(wave);
    }
    std::sort(waves.begin() + 1, waves.end(), [](auto& a, auto& b) { return a.misfit < b.misfit; });
    while (waves.size() > 2 &&
           waves.back().misfit > misfit_range * std::max(waves[1].misfit, 0.2 * signal.misfit))
        waves.pop_back();
    return waves;
}

// The waves' covariance S = (AᴴR⁻¹A)⁻¹. Their components along the noise are the model's errors,
// except that of a signal which has merged with its echo.
cmatrix covariance_of_waves(const modes& part, const cmatrix& units, bool is_merged)
{
    const Index noise = part.size() - part.sources;
    cmatrix components = part.vectors.adjoint() * units;
    const cvector hidden = components.col(0).tail(noise).normalized() * double(is_merged);
    components.bottomRows(noise) = hidden * (hidden.adjoint() * components.bottomRows(noise));
    const cmatrix white = part.powers.cwiseSqrt().cwiseInverse().asDiagonal() * components;
    return solve_loaded(white.adjoint() * white, 0, cmatrix::Identity(units.cols(), units.cols()));
}

// Σ b·bᴴ over the waves that are correlated with the signal.
cmatrix echoes_of(const plane_wave& signal, bool is_merged, const music& spectrum,
                  const eigenmodes& scene)
{
    const std::vector<plane_wave> waves =
        with_other_waves(is_merged ? spectrum.without(signal.unit) : spectrum, signal);
    const Index count = waves.size(), size = signal.unit.size();
    cmatrix echoes = cmatrix::Zero(size, size);
    // One mode of noise has dips by chance, so they count only if they are the sources, one each.
    if (count < 2 || (spectrum.dimensions() < 1.25 && count != size - 1))
        return echoes;

    cmatrix units(size, count), pooled = cmatrix::Zero(count, count);
    for (Index n = 0; n < count; ++n)
        units.col(n) = waves[n].unit;
    for (const modes& part : scene.parts)
        if (part.sources + is_merged >= count) {
            const cmatrix powers = covariance_of_waves(part, units, is_merged);
            pooled += part.snapshots * powers / (powers.trace().real() + least_loading);
        }

    // Each wave in turn, from the strongest, is taken out of the others, so that what it leaks into
    // them by the model's errors fakes no correlation.
    for (Index round = 1, n; round < count; ++round) {
        const double own = pooled.diagonal().real().tail(count - 1).maxCoeff(&n) + least_loading;
        const double shared = std::norm(pooled(0, ++n)),
                     misfit = (signal.misfit + waves[n].misfit) / 2;
        if (shared > least_coherence * own * pooled(0, 0).real() &&
            shared > std::max(least_gain, gain_over_misfit * misfit) * own * own)
            echoes += waves[n].unit * waves[n].unit.adjoint();
        pooled -= cmatrix(pooled.col(n) * pooled.row(n) / own);
    }
    return echoes;
}

// A signal that is narrower than the interference is only in the parts with the most sources. Those
// are few and alike, so they need modes to spare. A tenth of the parts must have that many, and no
// more modes than there are sources.
std::optional<modelled_signal> fit_fullest_parts(const bearing_table& table,
                                                 const eigenmodes& scene, Index sources)
{
    std::vector<Index> counts;
    for (const modes& part : scene.parts)
        counts.push_back(part.sources);
    std::sort(counts.rbegin(), counts.rend());
    const Index most = counts[counts.size() / 10];
    if (most == counts.back() || most == 0 || most > sources)
        return {};
    const music spectrum(table, noise_projector(scene, most));
    if (spectrum.dimensions() < 1.5)
        return {};
    const auto [signal, is_merged] = find_signal(spectrum);
    if (is_merged || !(signal.misfit < largest_misfit / 5))
        return {};
    return modelled_signal{signal, false, false};
}

} // namespace

std::optional<modelled_signal> fit_plane_waves(const bearing_table& table, partition& window,
                                               eigenmodes& scene, Index sources)
{
    const music spectrum(table, noise_projector(scene, 1));
    if (spectrum.dimensions() < 0.5)
        return {};
    const auto [signal, is_merged] = find_signal(spectrum);
    if (!(signal.misfit < largest_misfit))
        return fit_fullest_parts(table, scene, sources);
    const cmatrix echoes = echoes_of(signal, is_merged, spectrum, scene);
    if (echoes.isZero()) {
        // It may fit a few modes of noise by luck, unless they differ from part to part.
        if (is_merged || signal.misfit > largest_misfit / 5 ||
            (spectrum.dimensions() < 2.5 && scene.parts.size() < 8))
            return {};
        return modelled_signal{signal, false};
    }
    for (moments& part : window.parts)
        part.covariance += loudness * part.covariance.trace() * echoes;
    scene = eigenmodes(window.parts);
    return modelled_signal{signal, true};
}

} // namespace gr::nullsteer::kernel
