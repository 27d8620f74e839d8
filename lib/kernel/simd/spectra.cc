// Short-time Fourier transforms with half overlap and a sine window. Each lane is one transform.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/spectra.cc"
#include <hwy/foreach_target.h>

#include "../transpose.h"
#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// In place, with the input in bit-reversed order. Two radix-2 stages share each load and store.
HWY_INLINE void transform(const spectral_tables& tables, cfloats* x)
{
    const size_t size = tables.window.size();
    const std::vector<cfloat>& twiddles = tables.twiddles;
    size_t half = 1;
    for (; 4 * half <= size; half *= 4)
        for (size_t k = 0, step = size / (4 * half); k < half; ++k) {
            const cfloats inner = all(twiddles[2 * k * step]), outer = all(twiddles[k * step]),
                          zero = all(cfloat());
            for (cfloats* a = x + k; a < x + size; a += 4 * half) {
                const cfloats b = add_product(zero, inner, a[half]),
                              d = add_product(zero, inner, a[3 * half]);
                const cfloats sum = a[0] + b, difference = a[0] - b;
                const cfloats even = add_product(zero, outer, a[2 * half] + d),
                              odd = add_product(zero, outer, a[2 * half] - d);
                const cfloats quarter_turned{odd.im, negated(odd.re)};
                a[0] = sum + even;
                a[2 * half] = sum - even;
                a[half] = difference + quarter_turned;
                a[3 * half] = difference - quarter_turned;
            }
        }
    for (size_t k = 0; half < size && k < half; ++k) {
        const cfloats odd = add_product(all(cfloat()), all(twiddles[k]), x[k + half]);
        x[k + half] = x[k] - odd;
        x[k] = x[k] + odd;
    }
}

void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra)
{
    const size_t size = tables.window.size(), hop = size / 2;
    const float_tag tag;
    cfloats x[max_bands];
    // Sample n of each window, side by side. Shuffles beat the processors' gathers.
    HWY_ALIGN float re[max_bands][float_lanes] = {}, im[max_bands][float_lanes] = {};
    for (size_t time = 0; time < spectra.count; time += float_lanes) {
        const planes from = in.rows(channel, 1).during((time - 1) * hop, hop);
        const size_t windows = std::min(float_lanes, spectra.count - time);
        transpose(from.re(0), hop, windows, size, re[0], float_lanes);
        transpose(from.im(0), hop, windows, size, im[0], float_lanes);
        for (size_t n = 0; n < size; ++n)
            x[tables.reversed[n]] = cfloats{hn::Load(tag, re[n]), hn::Load(tag, im[n])} *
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
