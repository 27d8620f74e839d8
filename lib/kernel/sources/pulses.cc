#include "pulses.h"

#include "modes.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t least_pulses = 8;
// The share of a train's pulses that bursts leave in view.
constexpr double in_view = 0.55;
// A jammer is within 15 dB of its peak over this share of the band, or always on over the other.
constexpr double filled_by_hash = 0.75, under_peak = 0.03, filled_by_sweep = 0.25;
constexpr double least_rise = 2; // of the pulses over the quiet, in any one mode
// The share of a signature that the next band's sources hold too.
constexpr double same_source = 0.97;

// The harmonic mean over three groups of them, which leaves out a burst that falls on some.
cmatrix common_to(planes band, const std::vector<run>& pulses, double loading)
{
    std::vector<run> grouped;
    for (const run& each : pulses)
        for (size_t n = 0; n < each.length; ++n)
            grouped.push_back({each.start + n, 1, 0});
    const size_t groups = grouped.size() < 12 * band.channels ? 1 : 3;
    for (size_t n = 0; n < grouped.size(); ++n)
        grouped[n].label = n * groups / grouped.size();
    const cmatrix one = cmatrix::Identity(band.channels, band.channels);
    cmatrix sum = 0 * one;
    for (const moments& group : moments_of(band, grouped, groups))
        sum += solve_loaded(group.covariance, loading, one);
    return solve_loaded(sum / double(groups), 0, one);
}

// In how many bands the source that pulses in the first is always on. Its signature is followed as
// it turns.
Index steady_bands(const std::vector<moments>& bands, const std::vector<cmatrix>& added,
                   Index first, double floor)
{
    const std::vector<eigensystem> systems = decompose(bands);
    Index steady = 0;
    for (const Index step : {-1, 1}) {
        cvector mode = added[first].rightCols(1).normalized();
        for (Index n = first; 0 <= n && n < Index(bands.size()); n += step) {
            const auto& [powers, vectors] = systems[n];
            const Index count =
                (powers.tail(powers.size() - 1).array() > clear_of_noise * floor).count();
            const cvector along = vectors.rightCols(count).adjoint() * mode;
            if (along.squaredNorm() > same_source) {
                mode = (vectors.rightCols(count) * along).normalized();
                steady += added[n].cols() == 0;
            }
        }
    }
    return steady;
}

} // namespace

std::vector<pulse_train::pulse> pulse_train::regular(double window, size_t in_a_period) const
{
    const auto gap_before = [&](size_t n) {
        return d_pulses[n].start - d_pulses[n - in_a_period].start;
    };
    std::vector<double> gaps, lengths;
    for (size_t n = in_a_period; n < d_pulses.size(); ++n)
        if (d_pulses[n].start > d_now - window || n + 2 * least_pulses >= d_pulses.size()) {
            gaps.push_back(gap_before(n));
            lengths.push_back(d_pulses[n - 1].length);
        }
    if (gaps.size() < least_pulses * in_a_period)
        return {};
    const double period = median(gaps), longest = 1.5 * median(lengths) + 1,
                 jitter = std::max(0.1 * period / in_a_period, 1.0);
    std::vector<pulse> train;
    for (size_t n = d_pulses.size() - gaps.size(); n < d_pulses.size(); ++n)
        if (std::abs(gap_before(n) - period) <= jitter && d_pulses[n].length <= longest)
            train.push_back(d_pulses[n]);
    // Noise keeps time too, to within a transform of a few.
    const double lasted =
        std::max(d_now - d_pulses[d_pulses.size() - gaps.size() - 1].start, window);
    if (period < 6 * jitter || period > d_longest_period ||
        train.size() * period < in_view * lasted * in_a_period)
        train.clear();
    return train;
}

std::vector<run> pulse_train::follow(const Eigen::ArrayXf& levels)
{
    const double first = d_now;
    for (const float level : levels) {
        const bool is_on = !d_pulses.empty() && d_pulses.back().length == 0;
        if (is_on && level < 1)
            d_pulses.back().length = d_now - d_pulses.back().start;
        else if (!is_on && level > 2)
            d_pulses.push_back({d_now, 0});
        ++d_now;
    }
    while (d_pulses.size() > 2 * least_pulses + 2 && d_pulses[1].start < first)
        d_pulses.pop_front();
    // The two halves of the mains' cycle may differ, and two jammers may keep the same time.
    std::vector<pulse> train = regular(levels.size(), 1);
    if (train.empty())
        train = regular(levels.size(), 2);
    std::vector<run> runs;
    for (const auto& [start, length] : train)
        if (start >= first && length > 0)
            runs.push_back({size_t(start - first), size_t(length), 0});
    return runs;
}

std::vector<cmatrix> pulsing_jammer(const sub_bands& bank, const std::vector<run>& pulses,
                                    const std::vector<moments>& quiet, double floor)
{
    const Index bands = bank.count(), size = bank.band(0).channels;
    std::vector<moments> both;
    std::vector<cmatrix> added;
    rvector rises(bands);
    for (Index n = 0; n < bands; ++n) {
        const cmatrix w = inverse_root(quiet[n].covariance, floor / 10),
                      more = common_to(bank.band(n), pulses, floor / 100) - quiet[n].covariance;
        const auto [powers, vectors] = decompose(w * more * w.adjoint());
        const Index count = (powers.array() > least_rise).count();
        added.push_back(more * w.adjoint() * vectors.rightCols(count) *
                        powers.tail(count).cwiseSqrt().cwiseInverse().asDiagonal());
        rises[n] = powers[size - 1];
        both.push_back({quiet[n].covariance + more / 2});
    }
    Index loudest;
    if (!(rises.maxCoeff(&loudest) > least_rise))
        return {};

    // A passband's filter leaves no noise in the other bands.
    const double open = std::count_if(quiet.begin(), quiet.end(), [&](const moments& band) {
        return band.covariance.trace().real() > size * floor / 4;
    });
    if ((rises.array() > std::max(under_peak * rises[loudest], least_rise)).count() >=
        filled_by_hash * open)
        return added;
    // Under a far stronger source, any signature is measured with much of that one's in it.
    const bool is_known = quiet[loudest].covariance.trace().real() / pulses.size() <
                          added[loudest].rightCols(1).squaredNorm();
    if (is_known && steady_bands(both, added, loudest, floor) >= filled_by_sweep * open)
        return added;
    return {};
}

} // namespace gr::nullsteer::kernel
