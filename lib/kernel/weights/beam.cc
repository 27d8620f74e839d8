#include "beam.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

cvector tap_response(Index taps, double cycles_per_sample)
{
    return cvector::NullaryExpr(taps, [&](Index tap) {
        return std::polar(1.0, 2 * M_PI * cycles_per_sample * (tap - taps / 2));
    });
}

} // namespace

bool beam::is_flat() const
{
    const Index half = weights.cols() / 2;
    return has_taps ? weights.leftCols(half).isZero(0) && weights.rightCols(half).isZero(0)
                    : (weights.colwise() - weights.col(0)).isZero(0);
}

cvector beam::at(double cycles_per_sample) const
{
    const Index count = weights.cols();
    if (has_taps)
        return weights * tap_response(count, cycles_per_sample);
    return weights.col((std::lround((cycles_per_sample + 0.5) * count) % count + count) % count);
}

// Overlap-save filters exactly with taps that reach a quarter of its transform.
size_t beam::margin() const
{
    const size_t count = weights.cols();
    return count == 1 ? 0 : has_taps ? size_t(4) << std::ilogb(count - 2) : count;
}

void beam::validate(size_t channels) const
{
    const size_t count = weights.cols();
    require(size_t(weights.rows()) == channels, "there are ", weights.rows(), " weights for ",
            channels, " channels");
    require(signature.size() == 0 || size_t(signature.size()) == channels, "the signature has ",
            signature.size(), " gains for ", channels, " channels");
    require(weights.cast<cfloat>().allFinite() && signature.allFinite() && std::isfinite(centre),
            "the weights hold NaN or infinity");
    if (has_taps)
        require(count % 2 && margin() <= simd::max_bands, "there are ", count,
                " taps; it must be an odd number, up to ", simd::max_bands / 2 + 1);
    else
        require(count > 0 && (count & (count - 1)) == 0 && count <= simd::max_bins, "there are ",
                count, " bands; it must be a power of two, up to ", simd::max_bins);
}

void beam_applier::apply_bins(const std::vector<beam>& beams, planes in, surroundings around,
                              planes out)
{
    const size_t bins = beams[0].weights.cols();
    if (!d_bins || d_bins->count() != bins)
        d_bins.emplace(bins);
    d_bins->split(in, around);
    const planes weights = d_bin_weights.reshape(in.channels, bins);
    for (size_t n = 0; n < beams.size(); ++n) {
        for (size_t bin = 0; bin < bins; ++bin)
            for (size_t channel = 0; channel < in.channels; ++channel)
                weights.set(channel, bin, cfloat(beams[n].weights(channel, bin)));
        d_bins->join(weights, weights, out.rows(n, 1));
    }
}

void beam_applier::apply(const std::vector<beam>& beams, planes in, surroundings around, planes out)
{
    if (beams[0].has_bins())
        return apply_bins(beams, in, around, out);
    const bool has_taps = beams[0].has_taps,
               are_flat = std::all_of(beams.begin(), beams.end(), std::mem_fn(&beam::is_flat));
    const size_t bands = are_flat ? 1 : beams[0].margin(),
                 taps = has_taps ? beams[0].weights.cols() : 0;
    if (!are_flat &&
        !(d_bank && d_bank->count() == bands && size_t(d_tap_responses.rows()) == taps)) {
        d_bank.emplace(bands,
                       has_taps ? sub_bands::windows::overlap_save : sub_bands::windows::sine);
        d_tap_responses.resize(taps, bands);
        for (size_t band = 0; band < bands; ++band)
            d_tap_responses.col(band) = tap_response(taps, d_bank->centre(band));
    }
    cmatrix by_band(in.channels * beams.size(), bands);
    for (size_t n = 0; n < beams.size(); ++n)
        by_band.middleRows(n * in.channels, in.channels) =
            has_taps && !are_flat ? cmatrix(beams[n].weights * d_tap_responses)
                                  : beams[n].weights.middleCols(taps / 2, bands);
    if (are_flat)
        return mixer(by_band.reshaped(in.channels, beams.size()).adjoint()).apply(in, out);
    d_bank->filter(by_band, in, out);
    silence_transients(out, around, has_taps ? taps / 2 : bands / 2);
}

} // namespace gr::nullsteer::kernel
