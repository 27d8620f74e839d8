#include "diversity.h"

#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t most_stretches = 512, least_stretch = 16;
// Following the signal must gain this much of its power, since it costs the other stages.
constexpr double worthwhile = 1.05;
constexpr double second_source = 4; // over the noise

struct track {
    std::vector<cvector> directions; // for each stretch
    double kept = 0, strongest = 0, second = 0;
};

double power_along(const cmatrix& covariance, const cvector& direction)
{
    double power = 0;
    for (Index n = 0; n < direction.size(); ++n)
        power += (direction.dot(covariance.col(n)) * direction[n]).real();
    return power;
}

// Each stretch's principal direction, from `reach` stretches on each side. The power that is kept
// is cross-validated, so that following the noise gains nothing.
track follow(const std::vector<moments>& stretches, Index reach, cvector direction)
{
    const Index count = stretches.size();
    const auto sum_of = [&](Index n) { return stretches[n].snapshots * stretches[n].covariance; };
    cmatrix sum = cmatrix::Zero(direction.size(), direction.size()), others;
    double snapshots = 0;
    track result;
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

diversity_combiner::outcome diversity_combiner::combine(const span& in, const cmatrix& whitener,
                                                        planes out)
{
    const size_t count = in.samples.count;
    const planes white = d_white.reshape(whitener.rows(), count), all = d_output.reshape(1, count);
    mixer(whitener).apply(in.samples, white);
    const partition whole = d_partitioner.search(white, {}, {})[0];
    const modes steady(whole.parts[0]);
    const std::vector<run> runs =
        stretches({0, count}, std::clamp<size_t>(count / least_stretch, 1, most_stretches));

    track best{{},
               worthwhile * steady.powers[0],
               steady.powers[0],
               steady.size() > 1 ? steady.powers[1] : 0};
    if (best.kept < steady.powers.sum() - (steady.size() - 1) && runs.size() > 2) {
        const std::vector<moments> parts = moments_of(white, runs, runs.size());
        for (const Index reach : {64, 16, 4, 1})
            if (track tried = follow(parts, reach, steady.vectors.col(0)); tried.kept > best.kept)
                best = std::move(tried);
    }

    const auto in_input = [&](const cvector& direction) -> cvector {
        return whitener.adjoint() * direction;
    };
    cvector last;
    if (best.directions.empty()) {
        weight_series weights{{}, steady.vectors.col(0)};
        weights.apply(whole, d_partitioner, all);
        if (best.second > second_source)
            d_refiner.refine({d_partitioner, whole, steady.vectors.col(0), 1}, weights, all);
        last = in_input(weights.coefficients);
    } else {
        for (const run& each : runs)
            mixer::of_weights(best.directions[each.label])
                .apply(white.during(each.start, each.length), all.during(each.start, each.length));
        last = in_input(best.directions.back());
    }

    const planes fresh = all.during(in.past(), in.fresh);
    const double length =
        best.directions.empty() ? last.norm() : whitener.norm() / std::sqrt(whitener.rows());
    const cdouble continuing =
        continuing_gain(in.samples.during(in.past(), in.fresh), fresh) * length;
    // The gain drifts back to that of weights of unit length.
    d_gain = continuing == 0.0 ? 1 : std::pow(std::abs(continuing), 0.98);
    const cdouble gain = std::polar(d_gain / (length + least_loading), std::arg(continuing));
    mixer(cmatrix::Constant(1, 1, gain)).apply(fresh, out);
    d_last_weights = std::conj(gain) * last;
    return {!best.directions.empty(), best.strongest, best.second};
}

// What makes the new output go on from the last weights' own. Zero if they do not share a signal.
cdouble diversity_combiner::continuing_gain(planes fresh, planes output)
{
    if (d_last_weights.size() == 0)
        return 0;
    const planes pair = d_pair.reshape(2, std::min(fresh.count, tile_samples));
    mixer::of_weights(d_last_weights).apply(fresh.during(0, pair.count), pair.rows(0, 1));
    copy(output.during(0, pair.count), pair.rows(1, 1));
    const cmatrix r = covariance(pair);
    const double old = r(0, 0).real(), now = r(1, 1).real(),
                 coherence = std::norm(r(0, 1)) / (old * now + least_loading);
    return coherence > 0.5 ? std::polar(std::sqrt(old / now), std::arg(r(0, 1))) : 0;
}

} // namespace gr::nullsteer::kernel
