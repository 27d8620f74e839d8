// Short-time Fourier transforms with half overlap and a sine window. Each lane is one transform.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/spectra.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// Radix 2, in place. The input is in bit-reversed order.
HWY_INLINE void transform(const spectral_tables& tables, cfloats* x)
{
    const size_t size = tables.window.size();
    for (size_t half = 1; half < size; half *= 2)
        for (size_t k = 0; k < half; ++k) {
            const cfloats twiddle = all(tables.twiddles[k * size / (2 * half)]);
            for (size_t first = k; first < size; first += 2 * half) {
                const cfloats odd = add_product(all(cfloat()), twiddle, x[first + half]);
                x[first + half] = x[first] - odd;
                x[first] = x[first] + odd;
            }
        }
}

void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra)
{
    const size_t size = tables.window.size(), hop = size / 2;
    const float_tag tag;
    const hn::RebindToSigned<float_tag> indices;
    cfloats x[max_bands];
    for (size_t time = 0; time < spectra.count; time += float_lanes) {
        // Lanes past the last transform repeat it.
        const auto lanes =
            hn::Min(hn::Iota(indices, 0), hn::Set(indices, spectra.count - 1 - time));
        const auto starts = hn::Mul(lanes, hn::Set(indices, hop));
        const planes from = in.during(time * hop - hop, size);
        for (size_t n = 0; n < size; ++n)
            x[tables.reversed[n]] = cfloats{hn::GatherIndex(tag, from.re(channel) + n, starts),
                                            hn::GatherIndex(tag, from.im(channel) + n, starts)} *
                                    hn::Set(tag, tables.window[n]);
        transform(tables, x);
        for (size_t band = 0; band < size; ++band)
            store_floats(x[band], spectra, band * in.channels + channel, time);
    }
}

void synthesise(const spectral_tables& tables, planes spectra)
{
    const size_t size = tables.window.size();
    cfloats x[max_bands];
    for (size_t time = 0; time < spectra.count; time += float_lanes) {
        for (size_t band = 0; band < size; ++band)
            x[tables.reversed[band]] = conjugate(load_floats(spectra, band, time));
        transform(tables, x);
        for (size_t n = 0; n < size; ++n)
            store_floats(conjugate(x[n]) * hn::Set(float_tag(), 0.5f * tables.window[n]), spectra,
                         n, time);
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

spectral_tables::spectral_tables(size_t bands) : window(bands), twiddles(bands), reversed(bands)
{
    for (size_t n = 0; n < bands; ++n) {
        // Scaled so that white noise has the same power in a band as in a sample.
        window[n] = std::sin(M_PI * (n + 0.5) / bands) * std::sqrt(2.0 / bands);
        twiddles[n] = std::polar(1.0, -2 * M_PI * n / bands);
        reversed[n] = reversed[n / 2] / 2 + n % 2 * bands / 2;
    }
}

HWY_EXPORT(analyse);
void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra)
{
    HWY_DYNAMIC_DISPATCH(analyse)(tables, in, channel, spectra);
}

HWY_EXPORT(synthesise);
void synthesise(const spectral_tables& tables, planes spectra)
{
    HWY_DYNAMIC_DISPATCH(synthesise)(tables, spectra);
}

} // namespace gr::nullsteer::kernel::simd
#endif
