#include "waveforms.h"

#include "source.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

constexpr Index taps = 9, most_waveforms = 8;
// A source's delayed copies are the same source, as far as two filters can be apart.
constexpr Index copies = 2 * taps - 1;
constexpr size_t searched_snapshots = 16384;
constexpr int trial_steps = 8, polish_steps = 8;
constexpr double least_level = 1.5; // over the noise
// A click this many times the mean power would outweigh all the other snapshots.
constexpr float click = 8;

// The nine taps of every channel, whitened, without the dimensions that hold only noise. Each
// filter is a direction here.
struct white_taps {
    white_taps(const space_time& scene, double floor)
    {
        const eigensystem rising = decompose(covariance = scene.stacked(taps));
        const Index size = (rising.values.array() > least_level * floor).count();
        whitener = rising.values.tail(size).cwiseSqrt().cwiseInverse().asDiagonal() *
                   rising.vectors.rightCols(size).adjoint();
        if (size == 0)
            return;
        const planes z =
            samples.reshape(size, std::min<size_t>(searched_snapshots, scene.snapshots()));
        scene.sample(whitener, z);
        const auto row = [&](Index n) { return floats(z.data + n * z.pitch, z.count); };
        Eigen::ArrayXf powers = Eigen::ArrayXf::Zero(z.count);
        for (Index n = 0; n < 2 * size; ++n)
            powers += row(n).square();
        const Eigen::ArrayXf is_kept = (powers <= click * powers.mean()).cast<float>();
        for (Index n = 0; n < 2 * size; ++n)
            row(n) *= is_kept;
    }

    cmatrix covariance, whitener;
    frame samples;
};

// The kurtosis of each column's output, which becomes y·(|y|² − 2·E|y|²).
rvector score(planes z, const cmatrix& filters, planes outputs)
{
    mixer(filters.adjoint()).apply(z, outputs);
    return rvector::NullaryExpr(filters.cols(), [&](Index n) {
        floats re(outputs.re(n), outputs.count), im(outputs.im(n), outputs.count);
        const Eigen::ArrayXf powers = re.square() + im.square();
        const float mean = powers.mean() + 1e-15f;
        re *= powers - 2 * mean;
        im *= powers - 2 * mean;
        return powers.square().mean() / (mean * mean) - 2.0;
    });
}

double kurtosis_of(planes z, const cvector& filter)
{
    return score(z, filter, frame(1, z.count).view())[0];
}

// FastICA's step, damped so that it only ever lowers the kurtosis times `sign`; the best column.
// Steps take the pieces of the samples in turn, so that they cannot settle on what is chance in
// one.
cvector descend(planes samples, size_t pieces, cmatrix filters, const cmatrix& allowed, int steps,
                double sign)
{
    const size_t length = samples.count / pieces;
    const frame outputs(filters.cols(), length);
    Index best = 0;
    for (filters = allowed * filters; steps-- > 0;) {
        const planes z = samples.during(steps % pieces * length, length);
        filters.colwise().normalize();
        const Eigen::ArrayXd found = sign * score(z, filters, outputs.view());
        found.minCoeff(&best);
        const rvector inertia = 0.1 + 2 * found.max(0) + (sign > 0) * 0.15 * found.abs();
        filters = allowed * (filters * inertia.asDiagonal() -
                             cross_sum(z, outputs.view()) * (sign / z.count));
    }
    return filters.col(best).normalized();
}

// Noise is 15 dB under its mean power for 3 % of the time. A high kurtosis alone may be the click
// at a sweep's return, or the skirt of FM, which are nearly always that low.
bool has_pauses(planes z, const cvector& filter)
{
    constexpr float quiet = 0.03, least_share = 0.15, most_share = 0.9;
    const frame output(1, z.count);
    const planes y = output.view();
    mixer::of_weights(filter).apply(z, y);
    const Eigen::ArrayXf powers =
        floats(y.re(0), y.count).square() + floats(y.im(0), y.count).square();
    const float share = (powers < quiet * powers.mean()).cast<float>().mean();
    return least_share < share && share < most_share;
}

// Each principal component, and the filter that best predicts it.
cmatrix starts_in(const space_time& scene, const white_taps& space)
{
    const Index size = scene.channels();
    cmatrix beams = cmatrix::Zero(taps * size, size), starts(space.whitener.rows(), 2 * size);
    beams.middleRows(taps / 2 * size, size) = decompose(scene.at_lag(0)).vectors;
    starts << space.whitener * space.covariance * beams, space.whitener * beams;
    return starts.colwise().normalized().array().unaryExpr([](cdouble entry) {
        return std::isfinite(entry.real()) ? entry : 0.0;
    }) + 1e-6;
}

struct footprint {
    cmatrix explained; // the covariance of what the output's delayed copies predict of the taps
    double width;
};

footprint footprint_of(const space_time& scene, const white_taps& space, const cvector& filter)
{
    constexpr double unused_frequencies = 0.01; // of the output's power
    const Index size = scene.channels();
    // E[u(t)·y*(t − delay)] for the taps u
    const auto cross = [&](Index delay) {
        cvector sum = cvector::Zero(taps * size);
        for (Index i = 0; i < taps; ++i)
            for (Index j = 0; j < taps; ++j)
                sum.segment(i * size, size) +=
                    scene.at_lag(delay + j - i).lazyProduct(filter.segment(j * size, size));
        return sum;
    };
    cmatrix crosses(taps * size, copies), among(copies, copies);
    for (Index n = 0; n < copies; ++n) {
        crosses.col(n) = cross(n - copies / 2);
        const cdouble own = filter.dot(cross(n));
        among.diagonal(-n).setConstant(std::conj(own));
        among.diagonal(n).setConstant(own);
    }
    const cmatrix white = space.whitener * crosses;
    return {white * solve_loaded(among, unused_frequencies, white.adjoint()),
            width_of(among(0, 1))};
}

// The lowest kurtosis that a Gaussian output of so many independent samples reaches by chance. A
// carrier has only one, but nothing else has so steady an envelope.
double by_chance(double independent) { return -std::min(0.12 + 6 / std::sqrt(independent), 0.8); }

cmatrix responses_of(const cvector& filter, Index channels)
{
    const cmatrix turns = cmatrix::NullaryExpr(taps, space_time::bands, [](Index tap, Index band) {
        return std::polar(1.0, 2 * M_PI * space_time::centre(band) * (tap - taps / 2));
    });
    return filter.reshaped(channels, taps) * turns;
}

} // namespace

std::vector<waveform> find_waveforms(const space_time& scene, double floor)
{
    const white_taps space(scene, floor);
    const Index size = space.whitener.rows();
    if (size == 0)
        return {};
    const planes all = space.samples.view(), some = all.during(0, all.count / 4 * 3),
                 others = all.during(some.count, all.count - some.count);
    const cmatrix starts = starts_in(scene, space), identity = cmatrix::Identity(size, size);
    cmatrix explained = cmatrix::Zero(size, size);
    std::vector<waveform> found;
    double sign = 1; // steady envelopes first, and then sources that pause
    for (Index round = 0; round < std::min(scene.channels() + 3, most_waveforms); ++round) {
        const eigensystem taken = decompose(explained);
        const cmatrix free = taken.vectors.leftCols((taken.values.array() < 0.5).count()),
                      allowed = free * free.adjoint();
        if (free.cols() == 0)
            break;
        cvector rough = descend(some, 1, descend(some, 3, starts, allowed, trial_steps, sign),
                                allowed, 4, sign);
        if (!(sign > 0 ? kurtosis_of(others, rough) < by_chance(scene.snapshots())
                       : has_pauses(others, rough))) {
            if (std::exchange(sign, -1) < 0)
                break;
            continue;
        }
        // Held apart from the others it is only near its source. Set free, a remnant of a source
        // that is already known returns to that.
        rough = descend(all, 1, rough, allowed, 2, sign);
        const cvector polished = descend(all, 1, rough, identity, polish_steps, sign);
        const bool is_new = power_along(explained, polished) < 0.5;
        const cvector filter = space.whitener.adjoint() * (is_new ? polished : rough);
        const auto [more, width] = footprint_of(scene, space, filter);
        explained += more;
        if (const double kurtosis = kurtosis_of(all, polished);
            is_new && (sign > 0 ? kurtosis < by_chance(width * scene.snapshots())
                                : has_pauses(all, polished)))
            found.push_back({responses_of(filter, scene.channels()), kurtosis});
    }
    return found;
}

} // namespace gr::nullsteer::kernel
