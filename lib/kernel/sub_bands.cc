#include "sub_bands.h"

#include "require.h"
#include "transpose.h"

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

moments sub_bands::statistics(size_t number) const
{
    return {covariance(band(number).during(d_first_whole, d_whole)), independent_share * d_whole};
}

void sub_bands::weigh(size_t number, const cvector& weights)
{
    mixer::of_weights(weights).apply(band(number), output(number));
}

void sub_bands::join(planes out)
{
    const size_t hop = count() / 2;
    const planes pieces = d_output.view();
    simd::synthesise(d_tables, pieces);
    for (size_t part = 0; part < 2; ++part) {
        float* const rows = pieces.data + part * pieces.pitch;
        float* const target = out.data + part * out.pitch;
        const size_t pitch = 2 * pieces.pitch, hops = out.count / hop, later = pieces.count - 1;
        using floats = Eigen::Map<Eigen::ArrayXf>;
        for (size_t n = 0; n < hop; ++n)
            floats(rows + (hop + n) * pitch, later) += floats(rows + n * pitch + 1, later);
        // Whole cache lines of each row at a time.
        in_pieces(hops, 16, [&](size_t t, size_t length) {
            transpose(rows + hop * pitch + t, pitch, hop, length, target + t * hop, hop);
        });
        transpose(rows + hop * pitch + hops, pitch, out.count % hop, 1, target + hops * hop, hop);
    }
}

} // namespace gr::nullsteer::kernel
