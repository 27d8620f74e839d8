#include "health.h"

#include "kernel/base/require.h"
#include "sample_offsets.h"

namespace gr::nullsteer::kernel {
namespace {

// Leaves a float room for any weight that a real array needs.
constexpr double largest_sample = 1e30;
// A channel 30 dB under the rest is dead unless it plainly hears what they do.
constexpr double dead_power_ratio = 1e-3, quiet_coherence = 0.1;
constexpr double dead_coherence = 1e-3;

bool is_bad(cfloat sample)
{
    return !(std::norm(cdouble(sample)) < largest_sample * largest_sample);
}

} // namespace

input_monitor::input_monitor(size_t channels) : d_energies(channels), d_had_bad_samples(channels)
{
    reset();
}

void input_monitor::scrub(planes window, size_t margin)
{
    rvector own = energies(window);
    const double ahead = margin ? energies(window.during(window.count, margin)).sum() : 0;
    if (!(own.sum() + ahead < largest_sample * largest_sample)) {
        zero_bad_samples(window.during(0, window.count + margin));
        own = energies(window);
    }
    d_energies += own;
    d_samples += window.count;
}

void input_monitor::zero_bad_samples(planes samples)
{
    std::array<size_t, max_channels> bad{};
    for (size_t n = 0; n < samples.channels; ++n)
        for (size_t time = 0; time < samples.count; ++time)
            bad[n] += is_bad(samples.at(n, time));
    const size_t least = *std::min_element(bad.begin(), bad.begin() + samples.channels);

    for (size_t n = 0; n < samples.channels; ++n) {
        d_had_bad_samples[n] = d_had_bad_samples[n] || bad[n] > 0;
        if (2 * (bad[n] - least) > samples.count)
            clear(samples.rows(n, 1));
        for (size_t time = 0; time < samples.count; ++time)
            if (is_bad(samples.at(n, time)))
                clear(samples.during(time, 1));
    }
}

rvector input_monitor::mean_powers() const
{
    return d_energies / double(std::max<size_t>(d_samples, 1));
}

std::vector<std::string> input_monitor::warnings() const
{
    std::vector<std::string> found;
    for (size_t n = 0; n < d_had_bad_samples.size(); ++n)
        if (d_had_bad_samples[n])
            found.push_back(
                text("channel ", n, " held NaN or infinity; those samples were zeroed"));
    return found;
}

void input_monitor::reset()
{
    d_energies.setZero();
    d_samples = 0;
    d_had_bad_samples.assign(d_had_bad_samples.size(), false);
}

std::vector<channel_fault> channel_faults(const cmatrix& covariance,
                                          const std::vector<Index>& apart)
{
    const rvector powers = covariance.diagonal().real();
    rvector sorted = powers;
    std::sort(sorted.begin(), sorted.end());
    const double typical =
        *std::upper_bound(sorted.begin() + sorted.size() / 2, sorted.end() - 1, 0.0);

    // A channel whose antenna is gone still has its noise, but shares nothing with the others.
    const rvector scales = (powers.array() + least_loading).rsqrt();
    Eigen::MatrixXd coherence =
        (scales.asDiagonal() * covariance * scales.asDiagonal()).cwiseAbs2();
    coherence.diagonal().setZero();
    const rvector shared = coherence.rowwise().maxCoeff();
    const bool most_share = 2 * (shared.array() > 0.5).count() > powers.size();

    std::vector<channel_fault> faults;
    for (Index n = 0; n < powers.size() && typical > 0; ++n) {
        const bool is_quiet = powers[n] < dead_power_ratio * typical;
        const bool is_alone =
            is_quiet ? shared[n] < quiet_coherence : most_share && shared[n] < dead_coherence;
        if (std::count(apart.begin(), apart.end(), n) ? powers[n] == 0 : is_alone) {
            faults.push_back({n, text("channel ", n, " is dead; check its antenna and cable")});
            continue;
        }
        for (Index earlier = 0; earlier < n; ++earlier) {
            const double difference =
                powers[n] + powers[earlier] - 2 * covariance(n, earlier).real();
            if (difference <= relative_loading * powers[n]) {
                faults.push_back({n, text("channel ", n, " is a copy of channel ", earlier)});
                break;
            }
        }
    }
    return faults;
}

void channel_monitor::check(planes window, const cmatrix& covariance, uint64_t position)
{
    // A search costs as much as many windows of a fast method, and receivers seldom slip.
    constexpr uint64_t interval = 1 << 24;
    d_faults.clear();
    if (window.count < tile_samples)
        return;
    d_faults = channel_faults(covariance, apart);
    if (position >= d_next_search) {
        d_offset_warning = sample_offset_warning(window, harmless_delay);
        d_has_late_channel =
            is_misaligned() || (!d_faults.empty() && !sample_offset_warning(window, 0).empty());
        d_next_search = position + (d_has_late_channel ? interval / 16 : interval);
    }
    // A late channel shares nothing with the others, as a dead one does.
    if (d_has_late_channel)
        d_faults.clear();
}

std::vector<std::string> channel_monitor::warnings() const
{
    std::vector<std::string> found(is_misaligned(), d_offset_warning);
    for (const channel_fault& fault : d_faults)
        found.push_back(fault.warning);
    return found;
}

} // namespace gr::nullsteer::kernel
