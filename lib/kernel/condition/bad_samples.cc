#include "bad_samples.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

// Leaves a float room for any weight that a real array needs.
constexpr double largest_sample = 1e30;

bool is_bad(cfloat sample)
{
    return !(std::norm(cdouble(sample)) < largest_sample * largest_sample);
}

} // namespace

double scrubber::scrub(planes samples)
{
    if (const double energy = energies(samples).sum(); energy < largest_sample * largest_sample)
        return energy;
    zero_bad_samples(samples);
    return energies(samples).sum();
}

void scrubber::zero_bad_samples(planes samples)
{
    std::array<size_t, max_channels> bad{};
    for (size_t n = 0; n < samples.channels; ++n)
        for (size_t time = 0; time < samples.count; ++time)
            bad[n] += is_bad(samples.at(n, time));
    const size_t least = *std::min_element(bad.begin(), bad.begin() + samples.channels);

    for (size_t n = 0; n < samples.channels; ++n) {
        d_was_bad[n] = d_was_bad[n] || bad[n] > 0;
        if (2 * (bad[n] - least) > samples.count)
            clear(samples.rows(n, 1));
        for (size_t time = 0; time < samples.count; ++time)
            if (is_bad(samples.at(n, time)))
                clear(samples.during(time, 1));
    }
}

warning_list scrubber::take_warnings()
{
    warning_list found;
    for (size_t n = 0; d_was_bad.any(); d_was_bad.reset(n++))
        if (d_was_bad[n])
            found.push_back(
                {"not_finite",
                 text("channel ", n, " held NaN or infinity; those samples were zeroed")});
    return found;
}

} // namespace gr::nullsteer::kernel
