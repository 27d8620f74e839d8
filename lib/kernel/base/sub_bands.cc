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

size_t sub_bands::joined_at_once() const
{
    const size_t batch = simd::hops_at_once * count() / 2;
    return batch * (2 * task_samples / batch + 1);
}

void sub_bands::join(planes spectra, planes out) const
{
    in_parallel(out.count, joined_at_once(), [&](size_t start, size_t length) {
        for (size_t channel = 0; channel < out.channels; ++channel)
            simd::synthesise(d_tables, spectra.during(start / (count() / 2), 0), channel,
                             out.rows(channel, 1).during(start, length));
    });
}

rvector sub_bands::filter(const cmatrix& weights, planes in, planes out) const
{
    const Eigen::MatrixXcf gains = weights.conjugate().cast<cfloat>();
    const bool has_guard = size_t(gains.rows()) > in.channels * out.channels;
    const size_t hop = count() / 2;
    const auto piece = [&](size_t start, size_t length) {
        rvector energies = rvector::Zero(has_guard ? count() : 0);
        simd::filter_bands(d_tables, gains.data(), in.during(start, length),
                           out.during(start, length), has_guard ? energies.data() : nullptr);
        return energies;
    };
    return sum_in_parallel(in.count, joined_at_once(), piece) / double((in.count + hop - 1) / hop);
}

} // namespace gr::nullsteer::kernel
