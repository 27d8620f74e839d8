#include "sub_bands.h"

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

sub_bands::sub_bands(size_t bands) : d_tables(checked(bands)) {}

// Transform t is centred on sample t·hop.
void sub_bands::split(planes in, surroundings around)
{
    const size_t hop = count() / 2, transforms = (in.count + hop - 1) / hop + 1;
    d_channels = in.channels;
    const planes spectra = d_spectra.reshape(count() * in.channels, transforms);
    d_output.reshape(count(), transforms);
    for (size_t channel = 0; channel < in.channels; ++channel)
        simd::analyse(d_tables, in, channel, spectra);
    d_first_whole = around.before < hop;
    const size_t end = std::min((in.count + around.after) / hop, transforms);
    d_whole = end - std::min(end, d_first_whole);
}

cell sub_bands::statistics(size_t band) const
{
    // Overlapping transforms share some of their information.
    constexpr double independent_share = 0.8;
    const planes samples = d_spectra.view().rows(bin(band) * d_channels, d_channels);
    return {covariance(samples.during(d_first_whole, d_whole)), independent_share * d_whole};
}

void sub_bands::weigh(size_t band, const cvector& weights)
{
    mixer::of_weights(weights).apply(d_spectra.view().rows(bin(band) * d_channels, d_channels),
                                     d_output.view().rows(bin(band), 1));
}

void sub_bands::join(planes out)
{
    const size_t hop = count() / 2;
    const planes pieces = d_output.view();
    simd::synthesise(d_tables, pieces);
    in_pieces(out.count, hop, [&](size_t start, size_t length) {
        for (size_t n = 0, t = start / hop; n < length; ++n)
            out.set(0, start + n, pieces.at(hop + n, t) + pieces.at(n, t + 1));
    });
}

} // namespace gr::nullsteer::kernel
