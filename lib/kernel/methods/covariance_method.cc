#include "covariance_method.h"

#include "kernel/base/require.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

size_t bands_of(const aim& aim, size_t default_bands)
{
    return aim.options.bands ? aim.options.bands : default_bands;
}

} // namespace

covariance_method::covariance_method(const aim& aim, const char* reason, size_t default_bands)
    : cue(aim.options.block ? aim.options.block
                            : std::max<size_t>(8192, 256 * bands_of(aim, default_bands))),
      d_aim(aim), d_array(aim, bands_of(aim, default_bands) > 1), d_reason(reason)
{
    const size_t bands = bands_of(aim, default_bands);
    if (bands > 1)
        needs.margin = d_bands.emplace(bands).margin();
    require(needs.window >= bands, "a block of ", needs.window, " snapshots cannot fill ", bands,
            " bands");
    needs.shape.weights.resize(0, bands);
}

estimate covariance_method::process(const span& in, planes out)
{
    d_array.choose_channels(in.faults);
    cmatrix weights(in.samples.channels, needs.shape.weights.cols());
    const auto adapt = [&](size_t band, const moments& data, double offset) {
        weights.col(band) = d_array.restored(weights_for(d_array.reduced(data), offset));
    };
    if (d_bands) {
        d_bands->split(in.samples, in.around);
        for (size_t band = 0; band < d_bands->count(); ++band) {
            adapt(band, d_bands->statistics(band), d_bands->centre(band));
            d_bands->weigh(band, weights.col(band));
        }
        d_bands->join(out);
    } else {
        adapt(0, {covariance(in.samples), double(in.fresh)}, 0);
        mixer::of_weights(weights).apply(in.samples, out);
    }

    estimate result{{{weights, d_signature}}, d_aim.options.method, d_reason};
    if (d_bands)
        result.reason += text(", in ", d_bands->count(), " bands");
    if (in.is_inspected)
        result.interferers = count_interferers(in.samples, in.covariance, d_signature);
    return result;
}

} // namespace gr::nullsteer::kernel
