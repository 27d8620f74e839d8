#include "upsets.h"

#include "channel_faults.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double memory_samples = 65536;
constexpr double loud = 10; // times the usual power
// With this share of a channel's values clipped, no null is over about 12 dB deep.
constexpr double hopeless_clipping = 0.25;
constexpr double longest_impulse = 8; // samples
constexpr double recurring = 4; // a pulse under this many times the recent energy is not alone

bool are_equal(planes samples, size_t one, size_t other)
{
    for (size_t n = 0; n < samples.channels; ++n)
        if (samples.at(n, one) != samples.at(n, other))
            return false;
    return true;
}

// Receivers add their own noise to each channel, so one mode never holds everything.
bool has_noise(const cmatrix& covariance)
{
    return covariance.norm() < (1 - 1e-11) * covariance.trace().real();
}

} // namespace

void upset_finder::find_stuck(planes seen, size_t count, uint64_t position,
                              std::vector<interval>& upsets)
{
    for (size_t time = 0; time <= count && time < seen.count; time += tile_samples / 2) {
        size_t first = time, end = time + 1;
        while (end < seen.count && are_equal(seen, time, end))
            ++end;
        while (end > time + 1 && first > 0 && are_equal(seen, time, first - 1))
            --first;
        if (end - first < tile_samples && (first > 0 || d_stuck_until <= position))
            continue;
        upsets.push_back({position + first, d_stuck_until = position + end});
        d_was_stuck = d_was_stuck || energies(seen.during(time, 1)).sum() > 0;
        time = (end - 1) / (tile_samples / 2) * (tile_samples / 2);
    }
}

// A loud source is only a source. An overload also clips the channels, or blocks all else.
bool upset_finder::is_overloaded(planes tile, double energy) const
{
    if (!(d_usual_power > 0 && energy > loud * d_usual_power * tile.count) ||
        tile.count < tile_samples)
        return false;
    for (size_t n = 0; n < tile.channels; ++n)
        if (clipped_share(tile.rows(n, 1)) > hopeless_clipping)
            return true;
    return d_has_noise && !has_noise(covariance(tile));
}

// An impulse is too short to be learned, and alone outweighs a window of everything else. Pulses
// that recur do not, and are left to the cue.
bool upset_finder::blank_impulse(planes seen, size_t count, double energy) const
{
    if (!(energy > recurring * d_recent_energy))
        return false;
    std::vector<double> powers(seen.count);
    for (size_t n = 0; n < seen.channels; ++n)
        for (size_t time = 0; time < seen.count; ++time)
            powers[time] += std::norm(cdouble(seen.at(n, time)));
    const auto all = Eigen::ArrayXd::Map(powers.data(), powers.size());
    const double usual = median(powers), total = all.sum();
    if (!(usual > 0 && total > usual * memory_samples &&
          total * total < longest_impulse * all.square().sum()))
        return false;
    for (size_t time = 0; time < count; ++time)
        if (powers[time] > loud * loud * usual)
            clear(seen.during(time, 1));
    return true;
}

void upset_finder::examine(planes block, size_t ahead, double energy, uint64_t position,
                           std::vector<interval>& upsets)
{
    const planes seen = block.during(0, block.count + ahead),
                 next = block.during(block.count, ahead);
    const bool has_impulse = blank_impulse(seen, block.count, energy);
    d_had_impulse = d_had_impulse || has_impulse;
    d_recent_energy += energy - d_recent_energy * block.count / memory_samples;

    // One tile in each block is tested, so an overload may reach as far as the two next to it.
    if (is_overloaded(next, energies(next).sum())) {
        upsets.push_back({position, d_overloaded_until = position + seen.count + block.count});
        d_was_overloaded = true;
    }
    find_stuck(seen, block.count, position, upsets);
    if (!has_impulse && end() <= position)
        d_usual_power += (energy / block.count - d_usual_power) *
                         (d_usual_power > 0 ? block.count / memory_samples : 1);
}

void upset_finder::note_usual(const cmatrix& covariance) { d_has_noise = has_noise(covariance); }

warning_list upset_finder::take_warnings()
{
    warning_list found;
    if (std::exchange(d_was_stuck, false))
        found.push_back(
            {"stuck", "the samples were stuck at one value; nothing was learned from them"});
    if (std::exchange(d_was_overloaded, false))
        found.push_back(
            {"overload", "the receiver was overloaded; the weights were held meanwhile"});
    if (std::exchange(d_had_impulse, false))
        found.push_back({"impulse", "a huge impulse was blanked"});
    return found;
}

} // namespace gr::nullsteer::kernel
