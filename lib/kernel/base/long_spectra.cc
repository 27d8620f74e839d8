#include "long_spectra.h"

#include "parallel.h"

namespace gr::nullsteer::kernel {
namespace {

planes own_row(size_t count)
{
    thread_local frame room;
    return room.reshape(1, count);
}

} // namespace

simd::long_tables unwindowed_tables(size_t bins, float gain)
{
    simd::long_tables tables(bins);
    tables.window.assign(bins, gain);
    return tables;
}

void long_spectra::split(planes in, surroundings around, const std::vector<std::ptrdiff_t>& only)
{
    const std::ptrdiff_t bins = count(), hop = bins / 2;
    d_channels = only.empty() ? in.channels : only.size();
    d_transforms = (in.count + hop - 1) / hop + 1;
    const planes spectra = d_spectra.reshape(d_transforms * d_channels, bins);
    const std::ptrdiff_t earliest = -std::ptrdiff_t(around.before),
                         latest = in.count + around.after;
    each_in_parallel(spectra.channels, bins, [&](size_t item) {
        const size_t channel = item / d_transforms, t = item % d_transforms;
        const std::ptrdiff_t start = t * hop - hop, first = std::max(start, earliest),
                             end = std::min(start + bins, latest);
        planes x = in.rows(only.empty() ? channel : only[channel], 1).during(first, end - first);
        if (end - first < bins) {
            const planes padded = own_row(bins);
            clear(padded);
            copy(x, padded.during(first - start, x.count));
            x = padded;
        }
        simd::analyse_long(d_tables, x, transform(t).rows(channel, 1));
    });
}

// Every other transform at a time, since those do not overlap.
void long_spectra::join(planes first_weights, planes weights, planes out)
{
    const size_t hop = count() / 2;
    const planes sum = d_output.reshape(1, (d_transforms + 1) * hop);
    clear(sum);
    for (const size_t odd : {0, 1})
        each_in_parallel((d_transforms + 1 - odd) / 2, count(), [&](size_t n) {
            const size_t t = 2 * n + odd;
            const planes spectrum = own_row(count());
            simd::weigh(t ? weights : first_weights, transform(t), spectrum);
            simd::synthesise_long(d_tables, spectrum, sum.during(t * hop, count()));
        });
    copy(sum.during(hop, out.count), out);
}

} // namespace gr::nullsteer::kernel
