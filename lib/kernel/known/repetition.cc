#include "repetition.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr Index least_periods = 3;

// The first and the end of the run whose powers are most above half way from the noise's 1 to their
// mean. A code may begin or end within a window.
std::pair<Index, Index> loudest_run(const rvector& powers)
{
    const double level = (1 + powers.mean()) / 2;
    std::pair<Index, Index> best{0, 0};
    double most = 0, sum = 0;
    for (Index n = 0, first = 0; n < powers.size(); ++n) {
        if (sum <= 0)
            std::tie(sum, first) = std::pair(0.0, n);
        if ((sum += powers[n] - level) > most)
            std::tie(most, best) = std::pair(sum, std::pair(first, n + 1));
    }
    // So little is left out that chance may have done it.
    const auto is_faint = [&](Index first, Index count) {
        return (level - powers.segment(first, count).array()).sum() > 2 * std::sqrt(level) + 3;
    };
    return {is_faint(0, best.first) ? best.first : 0,
            is_faint(best.second, powers.size() - best.second) ? best.second : powers.size()};
}

// Preambles a whole number of their lengths apart also add up in the fold, but from few periods.
bool are_alike(rvector powers)
{
    std::sort(powers.begin(), powers.end());
    return powers[powers.size() / 4] > 0.2 * powers.mean();
}

} // namespace

// Another code of the same period adds the same in each, and so is not averaged away.
repeating_code::folded_peak repeating_code::fold(const power_row& power) const
{
    constexpr double rarity = 22;
    const Index bins = std::ceil(period), periods = (power.size() - bins) / period + 1;
    if (power.size() < bins || periods < least_periods)
        return {};
    power_row mean = power_row::Zero(bins);
    for (Index n = 0; n < periods; ++n)
        mean += power.segment(std::min<Index>(std::lround(n * period), power.size() - bins), bins);
    mean /= periods;

    Index peak;
    const double top = mean.maxCoeff(&peak);
    const Index beside = std::min<Index>(2 * spacing + 1, bins / 4);
    rvector rest(bins - 2 * beside - 1);
    for (Index n = 0; n < rest.size(); ++n)
        rest[n] = mean[(peak + beside + 1 + n) % bins];
    const double level = rest.mean(), noise = level * level / live / periods,
                 repeated = std::max((rest.array() - level).square().mean() - noise, 0.0);
    // Bernstein's bound for a sum of exponentials
    const double chance = std::sqrt(2 * rarity * noise) +
                          rarity * (level / live / periods + std::sqrt(repeated)) + 1e-9;
    return {peak_near(mean, peak), (top - level) / chance};
}

std::vector<occurrence> repeating_code::find(planes white, const std::vector<power_row>& powers,
                                             const std::vector<double>& offsets) const
{
    folded_peak best;
    double offset = 0;
    for (size_t n = 0; n < powers.size(); ++n)
        if (const folded_peak each = fold(powers[n]); each.height > best.height)
            std::tie(best, offset) = std::pair(each, offsets[n]);
    if (best.height < 1)
        return {};

    // A strong code may have shown at a wrong offset, and a chirp then at a wrong time.
    const double middle = best.time + std::floor(white.count / period / 2) * period;
    const match one = judge.examine(white, std::lround(middle), live);
    if (one.evidence > matcher::enough_evidence)
        std::tie(best.time, offset) = std::pair(one.time, one.offset);
    const double first_time = best.time - std::floor((best.time + 0.5) / period) * period;
    std::vector<std::ptrdiff_t> starts;
    for (double time = first_time; time < white.count - 0.5; time += period)
        starts.push_back(std::floor(time + 0.5));

    const auto direction_of = [](const cmatrix& seen) -> cvector {
        return decompose(seen * seen.adjoint()).vectors.rightCols(1);
    };
    offset = judge.shared_offset(white, starts,
                                 direction_of(judge.correlate(white, starts, offset)), offset);
    const cmatrix seen = judge.correlate(white, starts, offset);
    const cvector gains = (direction_of(seen).adjoint() * seen).transpose();
    const auto [first, end] = loudest_run(gains.cwiseAbs2());
    const rvector heard = gains.segment(first, end - first).cwiseAbs2();
    if (heard.size() < least_periods || !are_alike(heard))
        return {};
    constexpr double faint = 200;
    const double share = std::clamp((heard.mean() - 1) / judge.length(), 1e-6, 0.9);
    std::vector<occurrence> found;
    for (Index n = first; n < end; ++n)
        found.push_back(
            {first_time + n * period, offset, gains[n], share / (1 - share), heard.mean() < faint});
    return found;
}

} // namespace gr::nullsteer::kernel
