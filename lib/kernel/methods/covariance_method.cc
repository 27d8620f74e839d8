#include "covariance_method.h"

#include "kernel/base/require.h"
#include "kernel/sources/noise_floor.h"

namespace gr::nullsteer::kernel {
namespace {

size_t bands_of(const aim& aim, size_t default_bands)
{
    return aim.options.bands ? aim.options.bands : default_bands;
}

} // namespace

covariance_method::covariance_method(const aim& aim, const char* reason, size_t default_bands)
    : d_aim(aim), d_array(aim, bands_of(aim, default_bands) > 1), d_reason(reason)
{
    const size_t bands = bands_of(aim, default_bands);
    if (bands > 1)
        d_bands.emplace(bands);
    d_block = aim.options.block ? aim.options.block : std::max<size_t>(8192, 256 * bands);
    require(d_block >= bands, "a block of ", d_block, " snapshots cannot fill ", bands, " bands");
    d_weights.resize(bands);
}

void covariance_method::process(planes in, planes out, surroundings around)
{
    // The scrap at the end of a stream keeps the weights of the block before it.
    const bool adapts = d_weights[0].size() == 0 || 8 * in.count >= d_block;
    const moments whole{covariance(in), double(in.count)};
    if (adapts && in.count >= tile_samples)
        d_array.choose_channels(whole.covariance);
    const auto adapt = [&](size_t band, const moments& data, double offset) {
        d_weights[band] = d_array.restored(weights_for(d_array.reduced(data), offset));
    };
    if (!d_bands) {
        if (adapts)
            adapt(0, whole, 0);
        return mixer::of_weights(d_weights[0]).apply(in, out);
    }
    d_bands->split(in, around);
    for (size_t band = 0; band < d_bands->count(); ++band) {
        if (adapts)
            adapt(band, d_bands->statistics(band), d_bands->centre(band));
        d_bands->weigh(band, d_weights[band]);
    }
    d_bands->join(out);
}

verdict covariance_method::describe(planes in, const cmatrix& r) const
{
    verdict result{d_aim.options.method, d_reason, 0, d_weights[d_weights.size() / 2], {}};
    if (d_bands) {
        result.reason += text(", in ", d_bands->count(), " bands");
        result.band_weights.resize(in.channels, d_weights.size());
        std::copy(d_weights.begin(), d_weights.end(), result.band_weights.colwise().begin());
    }
    const cvector look = d_aim.look ? d_array.centre().steering(d_aim.azimuth_deg()) : cvector();
    if (const auto floor = short_stretch_floor(in))
        result.interferers = count_interferers(r, in.count, look, *floor);
    return result;
}

} // namespace gr::nullsteer::kernel
