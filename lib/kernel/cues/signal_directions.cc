#include "signal_directions.h"

namespace gr::nullsteer::kernel {
namespace {

using bin_row = Eigen::Map<Eigen::ArrayXf>;

// A signal's skirts are under the noise, for as many bins as it is wide and at least for these.
constexpr size_t least_skirt = 4;
// What a phase counts for beside a signal's own last one: a like neighbour's, and an empty bin's.
constexpr double neighbours_pull = 0.25, empty_pull = 0.003;

} // namespace

signal_directions::signal_directions(size_t bins, Index channels, size_t widest_gap)
    : d_widest_gap(widest_gap), d_directions(channels, bins), d_energies(Eigen::ArrayXf::Zero(bins))
{
    std::fill_n(directions().re(0), bins, 1);
}

std::vector<signal_directions::signal> signal_directions::joined(std::vector<signal> parts) const
{
    const auto absorbs = [&](signal& low, const signal& high) {
        auto [weak, strong] = std::minmax<signal>(
            low, high, [](const signal& a, const signal& b) { return a.energy < b.energy; });
        const cdouble overlap = weak.direction.dot(strong.direction);
        if (high.first > low.end + d_widest_gap ||
            !is_one_signal(weak.energy * (1 - std::norm(overlap)), weak.energy, weak.cells,
                           weak.direction.size()))
            return false;
        low.direction = strong.energy * strong.direction + weak.energy * overlap * weak.direction;
        low.direction *= 1 / low.direction.norm();
        low.end = high.end;
        low.energy += high.energy;
        low.cells += high.cells;
        return true;
    };
    std::vector<signal> signals;
    for (signal& part : parts) {
        signals.push_back(std::move(part));
        while (signals.size() > 1 && absorbs(signals.end()[-2], signals.back()))
            signals.pop_back();
    }
    return signals;
}

// Each keeps the phase that the last weights gave it. Echoes turn a wide signal's direction, so
// that it is found in several parts; those pull each other into one phase.
void signal_directions::set_phases(std::vector<signal>& signals) const
{
    const planes last = directions();
    std::vector<cdouble> own;
    for (const signal& each : signals) {
        const size_t count = each.end - each.first;
        const auto pulls = d_energies.segment(each.first, count).min(1) + float(empty_pull);
        cdouble& sum = own.emplace_back();
        for (size_t n = 0; n < last.channels; ++n)
            sum += std::conj(each.direction[n]) *
                   cdouble((bin_row(last.re(n) + each.first, count) * pulls).sum(),
                           (bin_row(last.im(n) + each.first, count) * pulls).sum());
    }
    std::vector<cdouble> turns(signals.size());
    const auto settle = [&](size_t n) {
        const signal& each = signals[n];
        cdouble sum = own[n];
        for (const size_t beside : {n - 1, n + 1}) {
            if (beside >= signals.size())
                continue;
            const signal& other = signals[beside];
            if (std::max(each.first, other.first) > std::min(each.end, other.end) + least_skirt)
                continue;
            const cdouble overlap = each.direction.dot(other.direction);
            sum += neighbours_pull * std::min(each.end - each.first, other.end - other.first) *
                   to_the_power(std::norm(overlap), 8) * overlap * turns[beside];
        }
        turns[n] = sum == 0.0 ? 1 : sum / std::sqrt(std::norm(sum));
    };
    for (size_t n = 0; n < signals.size(); ++n)
        settle(n);
    for (size_t n = signals.size(); n-- > 0;)
        settle(n);
    for (size_t n = 0; n < signals.size(); ++n)
        signals[n].direction *= turns[n];
}

void signal_directions::follow(const std::vector<heard_bins>& parts)
{
    std::vector<signal> signals;
    for (const heard_bins& part : parts)
        if (part.direction.size())
            signals.push_back({part.first, part.end, part.direction, part.energy, part.cells});
    signals = joined(std::move(signals));
    set_phases(signals);

    const planes all = directions();
    d_energies.setZero();
    d_signals = 0;
    for (size_t n = 0; n < signals.size(); ++n) {
        const signal& each = signals[n];
        const size_t width = each.end - each.first, skirt = std::max(width, least_skirt);
        const size_t low = n ? (signals[n - 1].end + each.first) / 2 : 0,
                     high =
                         n + 1 < signals.size() ? (each.end + signals[n + 1].first) / 2 : all.count,
                     first = each.first - std::min(skirt, each.first - low),
                     end = std::min(each.end + skirt, high);
        for (size_t channel = 0; channel < all.channels; ++channel) {
            std::fill(all.re(channel) + first, all.re(channel) + end,
                      each.direction[channel].real());
            std::fill(all.im(channel) + first, all.im(channel) + end,
                      each.direction[channel].imag());
        }
        d_energies.segment(each.first, width) = each.energy;
        d_signals += n == 0 || each.first > signals[n - 1].end + least_skirt;
    }
}

} // namespace gr::nullsteer::kernel
