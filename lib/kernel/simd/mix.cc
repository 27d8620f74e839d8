// Weighted sums, across channels and along time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/mix.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// Two rows by several vectors share their loads, and keep the multipliers busy.
template <size_t Vectors>
HWY_INLINE void mix_at(size_t time, const float* matrix, size_t columns, planes in, planes out)
{
    const float_tag tag;
    for (size_t row = 0; row < out.channels; ++row, matrix += 2 * columns) {
        cfloats sums[Vectors];
        const float* from = in.data + time;
        for (size_t k = 0; k < Vectors; ++k)
            sums[k] =
                all(cfloat(matrix[0], matrix[columns])) * hn::LoadU(tag, from + k * float_lanes);
        for (size_t n = 1; n < columns; ++n) {
            from += in.pitch;
            const cfloats entries = all(cfloat(matrix[n], matrix[columns + n]));
            for (size_t k = 0; k < Vectors; ++k) {
                const floats x = kept(hn::LoadU(tag, from + k * float_lanes));
                sums[k] = {mul_add(entries.re, x, sums[k].re), mul_add(entries.im, x, sums[k].im)};
            }
        }
        if constexpr (Vectors == 1)
            store_floats(sums[0], out, row, time);
        else
            for (size_t k = 0; k < Vectors; ++k)
                store_whole(sums[k], out, row, time + k * float_lanes);
    }
}

void mix(const float* matrix, size_t columns, planes in, planes out)
{
    size_t time = 0;
    for (; time + 4 * float_lanes <= in.count; time += 4 * float_lanes)
        mix_at<4>(time, matrix, columns, in, out);
    for (; time < in.count; time += float_lanes)
        mix_at<1>(time, matrix, columns, in, out);
}

#if HWY_TARGET != HWY_SCALAR
// Σ m·x = Σ Re(m)·x + j·Σ Im(m)·x, so I and Q change places only once, at the end.
template <size_t Rows, size_t Vectors, class Tag>
HWY_INLINE void mix_pairs(Tag tag, const float* matrix, size_t channels, const cfloat* const* in,
                          cfloat* const* out, size_t time)
{
    constexpr size_t step = hn::MaxLanes(Tag()) / 2;
    complex_lanes<hn::Vec<Tag>> sums[Rows * Vectors];
    for (auto& sum : sums)
        sum = {hn::Zero(tag), hn::Zero(tag)};
    for (size_t n = 0; n < channels; ++n)
        for (size_t k = 0; k < Rows * Vectors; ++k) {
            const auto x =
                hn::LoadU(tag, reinterpret_cast<const float*>(in[n] + time + k / Rows * step));
            const float* const entry = matrix + 4 * (k % Rows) * channels + 2 * n;
            sums[k] = {hn::MulAdd(hn::Set(tag, entry[0]), x, sums[k].re),
                       hn::MulAdd(hn::Set(tag, entry[2 * channels]), x, sums[k].im)};
        }
    const auto signs = hn::OddEven(hn::Set(tag, 1), hn::Set(tag, -1));
    for (size_t k = 0; k < Rows * Vectors; ++k) {
        const auto y = hn::MulAdd(hn::Reverse2(tag, sums[k].im), signs, sums[k].re);
        const auto finite = hn::And(hn::IsFinite(y), hn::IsFinite(hn::Reverse2(tag, y)));
        hn::StoreU(hn::IfThenElseZero(finite, y), tag,
                   reinterpret_cast<float*>(out[k % Rows] + time + k / Rows * step));
    }
}

template <size_t Rows>
void mix_port_rows(const float* matrix, size_t channels, const cfloat* const* in,
                   cfloat* const* out, size_t time, size_t end)
{
    // The ports' buffers share the cache's sets, so a line that is left half read may be gone.
    constexpr size_t vectors = 4 / Rows, step = vectors * float_lanes / 2;
    for (; time + step <= end; time += step)
        mix_pairs<Rows, vectors>(float_tag(), matrix, channels, in, out, time);
    for (; time < end; ++time)
        mix_pairs<Rows, 1>(hn::CappedTag<float, 2>(), matrix, channels, in, out, time);
}

bool mix_ports(const float* matrix, size_t rows, size_t channels, const cfloat* const* in,
               cfloat* const* out, size_t first, size_t end)
{
    constexpr std::array by_rows{mix_port_rows<1>, mix_port_rows<2>, mix_port_rows<3>,
                                 mix_port_rows<4>};
    for (size_t time = first; time < end; time += tile_samples)
        in_pieces(rows, by_rows.size(), [&](size_t row, size_t count) {
            by_rows[count - 1](matrix + 4 * row * channels, channels, in, out + row, time,
                               std::min(time + tile_samples, end));
        });
    return true;
}
#else
bool mix_ports(const float*, size_t, size_t, const cfloat* const*, cfloat* const*, size_t, size_t)
{
    return false;
}
#endif

void weigh(planes weights, planes in, planes out)
{
    for (size_t time = 0; time < in.count; time += float_lanes) {
        cfloats sum = all(cfloat());
        for (size_t n = 0; n < in.channels; ++n)
            sum = add_inner(sum, load_floats(weights, n, time), load_floats(in, n, time));
        store_floats(sum, out, 0, time);
    }
}

template <size_t Vectors>
HWY_INLINE void weigh_at(size_t time, const cfloat* c, size_t orders, planes terms, planes in,
                         planes next, planes out)
{
    cfloats sums[Vectors], weights[Vectors];
    for (cfloats& sum : sums)
        sum = all(cfloat());
    for (size_t n = 0; n < in.channels; ++n) {
        for (size_t k = 0; k < Vectors * float_lanes; k += cache_line / sizeof(float)) {
            __builtin_prefetch(next.re(n) + time + k, 0, 2);
            __builtin_prefetch(next.im(n) + time + k, 0, 2);
        }
        for (cfloats& weight : weights)
            weight = all(c[n]);
        for (size_t j = 1; j < orders; ++j) {
            const float* const row = terms.data + j * terms.pitch + time;
            const cfloats factor = all(c[j * in.channels + n]);
            for (size_t k = 0; k < Vectors; ++k) {
                const floats p = kept(hn::LoadU(float_tag(), row + k * float_lanes));
                weights[k] = {mul_add(factor.re, p, weights[k].re),
                              mul_add(factor.im, p, weights[k].im)};
            }
        }
        for (size_t k = 0; k < Vectors; ++k)
            sums[k] = add_inner(sums[k], weights[k], load_floats(in, n, time + k * float_lanes));
    }
    for (size_t k = 0; k < Vectors; ++k)
        store_floats(sums[k], out, 0, time + k * float_lanes);
}

void weigh_by_series(const cfloat* c, size_t orders, planes terms, planes in, planes next,
                     planes out)
{
    size_t time = 0;
    for (; time + 4 * float_lanes <= in.count; time += 4 * float_lanes)
        weigh_at<4>(time, c, orders, terms, in, next, out);
    for (; time < in.count; time += float_lanes)
        weigh_at<1>(time, c, orders, terms, in, next, out);
}

// Several vectors of output share each tap, and taps that are a vector apart share their loads.
template <size_t Vectors>
HWY_INLINE void filter_at(size_t time, const float* taps, size_t length, cfloat gain, planes in,
                          planes out)
{
    cfloats sums[Vectors];
    for (cfloats& sum : sums)
        sum = all(cfloat());
    const auto add = [&](size_t n, floats tap, cfloats x) HWY_ATTR {
        sums[n] = {mul_add(tap, x.re, sums[n].re), mul_add(tap, x.im, sums[n].im)};
    };
    size_t k = 0;
    for (; k + 2 * float_lanes <= length; k += float_lanes)
        for (const size_t end = k + float_lanes; k < end; ++k) {
            const floats tap = hn::Set(float_tag(), taps[k]),
                         later = hn::Set(float_tag(), taps[k + float_lanes]);
#pragma GCC unroll 5
            for (size_t n = 0; n <= Vectors; ++n) {
                const cfloats x = kept(load_floats(in, 0, time + n * float_lanes + k));
                if (n < Vectors)
                    add(n, tap, x);
                if (n > 0)
                    add(n - 1, later, x);
            }
        }
    for (; k < length; ++k)
        for (size_t n = 0; n < Vectors; ++n)
            add(n, hn::Set(float_tag(), taps[k]), load_floats(in, 0, time + n * float_lanes + k));
    for (size_t n = 0; n < Vectors; ++n)
        store_floats(all(gain) * sums[n], out, 0, time + n * float_lanes);
}

void filter(const float* taps, size_t length, cfloat gain, planes in, planes out)
{
    size_t time = 0;
    for (; time + 4 * float_lanes <= in.count; time += 4 * float_lanes)
        filter_at<4>(time, taps, length, gain, in, out);
    for (; time < in.count; time += float_lanes)
        filter_at<1>(time, taps, length, gain, in, out);
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(mix);
void mix(const float* matrix, size_t columns, planes in, planes out)
{
    HWY_DYNAMIC_DISPATCH(mix)(matrix, columns, in, out);
}

HWY_EXPORT(mix_ports);
bool mix_ports(const float* matrix, size_t rows, size_t channels, const cfloat* const* in,
               cfloat* const* out, size_t first, size_t end)
{
    return HWY_DYNAMIC_DISPATCH(mix_ports)(matrix, rows, channels, in, out, first, end);
}

HWY_EXPORT(filter);
void filter(const float* taps, size_t length, cfloat gain, planes in, planes out)
{
    HWY_DYNAMIC_DISPATCH(filter)(taps, length, gain, in, out);
}

HWY_EXPORT(weigh_by_series);
void weigh_by_series(const cfloat* c, size_t orders, planes terms, planes in, planes next,
                     planes out)
{
    HWY_DYNAMIC_DISPATCH(weigh_by_series)(c, orders, terms, in, next, out);
}

HWY_EXPORT(weigh);
void weigh(planes weights, planes in, planes out) { HWY_DYNAMIC_DISPATCH(weigh)(weights, in, out); }

} // namespace gr::nullsteer::kernel::simd
#endif
