#include "diversity.h"

#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t most_stretches = 512, least_stretch = 16;
// Following the signal must gain this much of its power, since it costs the other stages.
constexpr double worthwhile = 1.05;
constexpr double second_source = 4; // over the noise
// The refiner loads its equations by a share of the floor, which must outweigh their rounding.
constexpr double most_refined = 1e3;
constexpr double most_noise = 1.25; // after refining a null, over that before

struct pursuit {
    std::vector<cvector> directions; // for each stretch
    double kept = 0, strongest = 0, second = 0;
};

// Each stretch's principal direction, from `reach` stretches on each side. The power that is kept
// is cross-validated, so that following the noise gains nothing.
pursuit follow(const std::vector<moments>& stretches, Index reach, cvector direction)
{
    const Index count = stretches.size();
    const auto sum_of = [&](Index n) { return stretches[n].snapshots * stretches[n].covariance; };
    cmatrix sum = cmatrix::Zero(direction.size(), direction.size()), others;
    double snapshots = 0;
    pursuit result;
    result.directions.reserve(count);
    for (Index n = -reach; n < count; ++n) {
        for (const auto& [edge, sign] : {std::pair(n + reach, 1.0), {n - reach - 1, -1.0}})
            if (0 <= edge && edge < count) {
                sum += sign * sum_of(edge);
                snapshots += sign * stretches[edge].snapshots;
            }
        if (n < 0)
            continue;
        others = sum - sum_of(n);
        direction = principal(others, std::move(direction), n == 0 ? 8 : 1);
        result.kept += power_along(stretches[n].covariance, direction) / count;
        direction = principal(sum, std::move(direction), 1);
        result.directions.push_back(direction);
        const double strongest = power_along(sum, direction) / snapshots;
        result.strongest += strongest / count;
        // The other modes' noise has unit power.
        result.second +=
            (sum.trace().real() / snapshots - strongest - (direction.size() - 2)) / count;
    }
    return result;
}

} // namespace

diversity_combiner::outcome diversity_combiner::combine(planes samples, const cmatrix& whitener,
                                                        planes out, bool may_leak)
{
    const size_t count = samples.count, past = count - out.count;
    const planes white = d_white.reshape(whitener.rows(), count), all = d_output.reshape(1, count);
    mixer(whitener).apply(samples, white);
    const partition whole = d_partitioner.search(white, {}, {})[0];
    const modes steady(whole.parts[0]);
    const std::vector<run> runs =
        stretches({0, count}, std::clamp<size_t>(count / least_stretch, 1, most_stretches));

    pursuit best{{},
                 worthwhile * steady.powers[0],
                 steady.powers[0],
                 steady.size() > 1 ? steady.powers[1] : 0};
    if (best.kept < steady.powers.sum() - (steady.size() - 1) && runs.size() > 2) {
        const std::vector<moments> parts = moments_of(white, runs, runs.size());
        for (const Index reach : {64, 16, 4, 1})
            if (pursuit tried = follow(parts, reach, steady.vectors.col(0)); tried.kept > best.kept)
                best = std::move(tried);
    }

    const bool is_fading = !best.directions.empty();
    cvector last = is_fading ? best.directions.back() : steady.vectors.col(0);
    // While the signal pauses, the beam stays where it was and only the nulls move.
    const cvector known =
        d_signature.size() ? cvector((whitener * d_signature).normalized()) : cvector();
    const bool has_paused =
        !is_fading && known.norm() > 0 &&
        steady.powers[0] <
            source_threshold(std::min(power_along(whole.parts[0].covariance, known), 1.0),
                             steady.size(), steady.snapshots);
    if (is_fading) {
        for (const run& each : runs)
            mixer::of_weights(best.directions[each.label])
                .apply(white.during(each.start, each.length), all.during(each.start, each.length));
    } else {
        weight_series weights{{}, has_paused ? known : last};
        d_partitioner.apply(weights, whole, all);
        const double floor = std::max(1.0, steady.powers[0] / most_refined);
        const weight_series plain = weights;
        const bool has_second = best.second > second_source;
        if (steady.size() > 1 && (has_second || (may_leak && !has_paused)))
            d_refiner.refine({d_partitioner, whole, last, floor}, weights, all);
        const auto noise_of = [&](const weight_series& each) {
            return (whitener.adjoint() * each.coefficients).squaredNorm();
        };
        // To deepen a null takes a small step. A large one works on the signal's own skirts.
        if (!has_second && noise_of(weights) > most_noise * noise_of(plain))
            d_partitioner.apply(weights = plain, whole, all);
        last = weights.coefficients;
    }

    const cvector weights = whitener.adjoint() * last;
    const double length =
        least_loading + (is_fading ? whitener.norm() / std::sqrt(whitener.rows()) : weights.norm());
    multiply(all.during(past, out.count), 1 / length, out);
    if (has_paused) {
        d_signature *= length / (weights.dot(d_signature) + least_loading);
    } else {
        // E[x·y*]/E|y|². Under fading it is taken where this output meets the last.
        const planes y = out.during(0, is_fading ? std::min(out.count, tile_samples) : out.count);
        d_signature =
            cross_sum(samples.during(past, y.count), y) / (energies(y)[0] + least_loading);
    }
    return {{weights / length, d_signature}, is_fading, best.strongest, best.second};
}

} // namespace gr::nullsteer::kernel
