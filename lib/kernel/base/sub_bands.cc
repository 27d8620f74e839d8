#include "sub_bands.h"

#include "parallel.h"
#include "require.h"

namespace gr::nullsteer::kernel {
namespace {

size_t checked(size_t bands)
{
    require(2 <= bands && bands <= simd::max_bands && (bands & (bands - 1)) == 0, "bands is ",
            bands, "; it must be a power of two, up to ", simd::max_bands);
    return bands;
}

} // namespace

sub_bands::sub_bands(size_t bands, windows kind) : d_tables(checked(bands), kind) {}

void sub_bands::split(planes in, surroundings around)
{
    const size_t hop = count() / 2, transforms = (in.count + hop - 1) / hop + 1;
    d_channels = in.channels;
    const planes spectra = d_spectra.reshape(count() * in.channels, transforms);
    d_output.reshape(count(), transforms);
    const size_t piece = std::max(2 * task_samples / hop, simd::transforms_at_once);
    in_parallel(transforms, piece, [&](size_t first, size_t length) {
        for (size_t channel = 0; channel < in.channels; ++channel)
            simd::analyse(d_tables, in.during(first * hop, 0), channel,
                          spectra.during(first, length));
    });
    d_first_whole = around.before < hop;
    const size_t end = std::min((in.count + around.after) / hop, transforms);
    d_whole = end - std::min(end, d_first_whole);
}

moments sub_bands::statistics(size_t number) const
{
    return {covariance(band(number).during(d_first_whole, d_whole)), independent_share * d_whole};
}

void sub_bands::weigh(size_t number, const cvector& weights)
{
    mixer::of_weights(weights).apply(band(number), output(number));
}

std::vector<planes> sub_bands::pieces(size_t first_band, size_t bands, size_t start,
                                      size_t length) const
{
    std::vector<planes> found;
    found.reserve(bands);
    for (size_t n = first_band; n < first_band + bands; ++n)
        found.push_back(band(n).during(start, length));
    return found;
}

void sub_bands::join(planes spectra, planes out) const
{
    const size_t hop = count() / 2, batch = (simd::transforms_at_once - 1) * hop;
    in_parallel(out.count, batch * (2 * task_samples / batch + 1),
                [&](size_t start, size_t length) {
                    for (size_t channel = 0; channel < out.channels; ++channel)
                        simd::synthesise(d_tables, spectra.during(start / hop, 0), channel,
                                         out.rows(channel, 1).during(start, length));
                });
}

rvector sub_bands::filter(const std::vector<mixer>& by_band, planes in, planes out,
                          size_t spare) const
{
    const size_t hop = count() / 2, rows = out.channels + spare;
    const size_t batch = simd::transforms_at_once,
                 piece = std::max<size_t>(256 / hop, 4) * (batch - 1) * hop;
    const rvector energies = sum_in_parallel(in.count, piece, [&](size_t start, size_t length) {
        thread_local frame input_room, output_room;
        const size_t transforms = (length + hop - 1) / hop + 1;
        // Whole batches are mixed sooner than parts of them.
        const size_t whole = (transforms + batch - 1) / batch * batch;
        const planes spectra = input_room.reshape(count() * in.channels, whole),
                     mixed = output_room.reshape(count() * rows, whole);
        for (size_t channel = 0; channel < in.channels; ++channel)
            simd::analyse(d_tables, in.during(start, 0), channel, spectra.during(0, transforms));
        rvector sums = rvector::Zero(count());
        for (size_t band = 0; band < count(); ++band) {
            const planes own = mixed.rows(band * rows, rows);
            by_band[band].apply(spectra.rows(band * in.channels, in.channels), own);
            // A piece's last transform is the next one's first.
            for (size_t row = out.channels; row < rows; ++row)
                sums[band] += simd::energy(own.during(0, transforms - 1), row);
        }
        for (size_t channel = 0; channel < out.channels; ++channel)
            simd::synthesise(d_tables, mixed, channel, out.rows(channel, 1).during(start, length));
        return sums;
    });
    return energies / double((in.count + hop - 1) / hop);
}

} // namespace gr::nullsteer::kernel
