#include "sightings.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double over_noise = 3;
// Under this share of its peak, a filter's output may be mostly other sources.
constexpr double skirt = 0.05;
// The share of a filter's output, at its peak, that is each other source.
constexpr double impurity = 0.0015;

// The weakest mode is noise, unless it stands alone and other parts show a lower floor.
double noise_in(const modes& part, double floor)
{
    const Index size = part.size();
    const double weakest = part.powers[size - 1];
    const bool is_alone =
        size == 1 || part.powers[size - 2] > source_threshold(part.floor, size, part.snapshots);
    return is_alone && weakest > over_noise * floor ? floor : part.floor;
}

// L with L·Lᴴ = R − noise·I.
cmatrix root_of_sources(const modes& part, double noise)
{
    return part.vectors * (part.powers.array() - noise).max(0).sqrt().matrix().asDiagonal();
}

// A waveform in one part.
struct presence {
    Index waveform;
    double impurity;
    double least_power; // what it has in the dimensions that its filter uses
};

// Adds their sightings, and takes them out of the root. Gives the covariance of what they leak into
// every other signature.
cmatrix take_out(const std::vector<presence>& present, cmatrix outputs, double noise,
                 double snapshots, cmatrix& root, std::vector<sighting>& seen)
{
    // Two filters may be alike here, and then share what they hold.
    constexpr double overlapping = 0.01;
    const cmatrix gram = outputs.adjoint() * outputs,
                  images = root * solve_loaded(gram, overlapping, outputs.adjoint()).adjoint();
    const eigensystem span = decompose(gram);
    for (Index n = 0; n < gram.rows(); ++n)
        if (span.values[n] > overlapping) {
            const cvector unit = (outputs * span.vectors.col(n)).normalized();
            root -= cvector(root * unit) * unit.adjoint();
        }

    const cmatrix all = root * root.adjoint() + images * images.adjoint();
    cmatrix leaked = cmatrix::Zero(root.rows(), root.rows());
    for (size_t n = 0; n < present.size(); ++n) {
        cmatrix blur = all;
        add_outer(blur, images.col(n).data(), -1);
        blur *= present[n].impurity;
        blur.diagonal().array() += noise / snapshots;
        const cvector clean = sure_part(blur, present[n].least_power) * images.col(n);
        const double power = clean.squaredNorm() + least_loading;
        seen.push_back({{clean / std::sqrt(power), blur / power}, power, present[n].waveform});
        add_outer(leaked, images.col(n).data(), present[n].impurity);
    }
    // A weak source's share in those filters' outputs would pass for part of its signature.
    const double rest = (root.adjoint() * sure_part(leaked, noise) * root).trace().real();
    root = sure_part(leaked, rest + noise) * root;
    return leaked;
}

void add_modes(const rvector& powers, const cmatrix& vectors, const cmatrix& leaked, double noise,
               double snapshots, std::vector<sighting>& seen)
{
    const Index size = powers.size();
    const double least = std::max(over_noise * noise, source_threshold(noise, size, snapshots));
    for (Index mode = 0; mode < size && powers[mode] > least; ++mode) {
        const double power = powers[mode] - noise;
        cmatrix error = leaked / power;
        for (Index k = 0; k < size; ++k)
            if (k != mode)
                add_outer(error, vectors.col(k).data(),
                          k < mode ? unknown
                                   : leakage(powers[mode], powers[k], noise, size, snapshots));
        seen.push_back({{vectors.col(mode), std::move(error)}, power});
    }
}

} // namespace

double leakage(double own, double weaker, double noise, Index channels, double snapshots)
{
    const double excess = std::max(weaker - noise, 0.0), gap = std::max(own - weaker, 1e-6 * own);
    // Two sources of one power, with the overlap ρ², give these two modes and share them evenly.
    // The chance of such an overlap falls as a power of 1 − ρ².
    const double ratio = excess / own, apart = 4 * ratio / ((1 + ratio) * (1 + ratio)),
                 cube = apart * apart * apart, mixed = 10 * ratio * cube * cube * apart;
    return std::min((excess * excess / channels + own * weaker / snapshots) / (gap * gap) + mixed,
                    1.0);
}

std::vector<std::vector<sighting>> sight_sources(const eigenmodes& scene,
                                                 const std::vector<waveform>& waveforms)
{
    const Index count = scene.parts.size(), size = scene.parts[0].size();
    rmatrix levels(count, waveforms.size()); // of each filter's output, without the noise
    for (Index n = 0; n < count && !waveforms.empty(); ++n) {
        const cmatrix root = root_of_sources(scene.parts[n], noise_in(scene.parts[n], scene.floor));
        for (size_t k = 0; k < waveforms.size(); ++k)
            levels(n, k) = (root.adjoint() * waveforms[k].responses.col(n)).squaredNorm();
    }
    const rvector peaks = levels.colwise().maxCoeff();

    std::vector<std::vector<sighting>> seen(count);
    each_in_parallel(count, tile_samples, [&](size_t n) {
        const modes& part = scene.parts[n];
        const double noise = noise_in(part, scene.floor);
        cmatrix root = root_of_sources(part, noise), outputs(size, waveforms.size());
        std::vector<presence> present;
        for (size_t k = 0; k < waveforms.size(); ++k) {
            const auto weights = waveforms[k].responses.col(n);
            const double level = levels(n, k), least_power = level / weights.squaredNorm();
            if (level > skirt * peaks[k] && least_power > noise) {
                outputs.col(present.size()) = (root.adjoint() * weights).normalized();
                present.push_back({Index(k), impurity * peaks[k] / level, least_power});
            }
        }
        if (present.empty())
            return add_modes(part.powers, part.vectors, cmatrix::Zero(size, size), noise,
                             part.snapshots, seen[n]);
        const cmatrix leaked = take_out(present, outputs.leftCols(present.size()), noise,
                                        part.snapshots, root, seen[n]);
        const eigensystem rest = decompose(cmatrix(root * root.adjoint()));
        add_modes(rest.values.reverse().array().max(0) + noise, rest.vectors.rowwise().reverse(),
                  leaked, noise, part.snapshots, seen[n]);
    });
    return seen;
}

} // namespace gr::nullsteer::kernel
