// Single-snapshot D3LS: each lane solves the loaded normal equations of one snapshot.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/d3ls.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// Lines of up to this many elements get loops of known length, which the compiler unrolls.
// Longer ones would gain little, and take long to compile.
constexpr size_t longest_unrolled = HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_SSE4 ? 0 : 8;

// A solve is one long chain of divisions. Two vectors in step keep the core busy along it.
struct wide {
    HWY_INLINE wide() {} // as in complex_lanes
    HWY_INLINE wide(doubles first, doubles second) : low(first), high(second) {}

    doubles low, high;
};
using cwide = complex_lanes<wide>;

HWY_INLINE wide every(double value) { return {all(value), all(value)}; }
HWY_INLINE wide operator+(wide a, wide b) { return {a.low + b.low, a.high + b.high}; }
HWY_INLINE wide operator-(wide a, wide b) { return {a.low - b.low, a.high - b.high}; }
HWY_INLINE wide operator*(wide a, wide b) { return {a.low * b.low, a.high * b.high}; }
HWY_INLINE wide operator/(wide a, wide b) { return {a.low / b.low, a.high / b.high}; }
HWY_INLINE wide negated(wide a) { return {negated(a.low), negated(a.high)}; }
HWY_INLINE wide mul_add(wide a, wide b, wide c)
{
    return {mul_add(a.low, b.low, c.low), mul_add(a.high, b.high, c.high)};
}
HWY_INLINE wide mul_sub(wide a, wide b, wide c)
{
    return {mul_sub(a.low, b.low, c.low), mul_sub(a.high, b.high, c.high)};
}

HWY_INLINE cwide load_wide(const planes& from, size_t channel, size_t time)
{
    const cdoubles low = load_doubles(from, channel, time),
                   high = load_doubles(from, channel, time + double_lanes);
    return {{low.re, high.re}, {low.im, high.im}};
}

HWY_INLINE void store_wide(cwide value, const planes& to, size_t channel, size_t time)
{
    store_doubles({value.re.low, value.im.low}, to, channel, time);
    if (HWY_LIKELY(time + double_lanes < to.count))
        store_doubles({value.re.high, value.im.high}, to, channel, time + double_lanes);
}

// The solver serves the real and the complex system alike.
HWY_INLINE wide sub_inner(wide sum, wide a, wide b) { return mul_sub(a, b, sum); }
HWY_INLINE wide conjugate(wide a) { return a; }
HWY_INLINE wide& real_part(wide& a) { return a; }
HWY_INLINE wide& real_part(cwide& a) { return a.re; }

// x ← (G + loading·I)⁻¹x by G = UᴴD⁻¹U. Only G's upper triangle is read, and it is overwritten.
template <size_t MaxTaps, class Number>
HWY_INLINE void solve(Number* gram, size_t size, double loading, Number* x)
{
    wide trace = every(0.0);
    for (size_t i = 0; i < size; ++i)
        trace = trace + real_part(gram[i * size + i]);
    const wide diagonal = mul_add(trace, every(relative_loading), every(loading + least_loading));

    wide inverse[MaxTaps];
    for (size_t i = 0; i < size; ++i) {
        Number* row = gram + i * size;
        inverse[i] = every(1.0) / (real_part(row[i]) + diagonal);
        for (size_t j = i + 1; j < size; ++j) {
            const Number factor = row[j] * inverse[i];
            for (size_t k = j; k < size; ++k)
                gram[j * size + k] = sub_inner(gram[j * size + k], factor, row[k]);
            x[j] = sub_inner(x[j], factor, x[i]);
            row[j] = factor;
        }
    }
    for (size_t i = size; i-- > 0;) {
        x[i] = x[i] * inverse[i];
        for (size_t j = size; --j > i;)
            x[i] = sub_inner(x[i], conjugate(gram[i * size + j]), x[j]);
    }
}

// G[i,j] = Σₘ d*[m+i]·d[m+j]. Along a diagonal one term leaves the sum and one joins it.
template <size_t MaxTaps>
HWY_INLINE void forward_taps(const cwide* d, size_t rows, size_t size, double loading, cwide* taps)
{
    cwide gram[MaxTaps * MaxTaps];
    for (size_t lag = 0; lag < size; ++lag) {
        cwide terms[2 * MaxTaps];
        for (size_t m = 0; m + lag + 1 < rows + size; ++m)
            terms[m] = {mul_add(d[m].im, d[m + lag].im, d[m].re * d[m + lag].re),
                        mul_sub(d[m].im, d[m + lag].re, d[m].re * d[m + lag].im)};
        cwide sum = terms[0];
        for (size_t m = 1; m < rows; ++m)
            sum = sum + terms[m];
        gram[lag] = sum;
        for (size_t i = 0; i + lag + 1 < size; ++i) {
            sum = sum + (terms[i + rows] - terms[i]);
            gram[(i + 1) * (size + 1) + lag] = sum;
        }
        taps[lag] = {every(1.0), every(0.0)};
    }
    solve<MaxTaps>(gram, size, loading, taps);
}

// Forward and backward rows together make the taps conjugate-symmetric, c[k] = (p + jq)/√2 and
// c[K−1−k] = (p − jq)/√2, so the unknowns p, q and the middle tap are real.
template <size_t MaxTaps>
HWY_INLINE void forward_backward_taps(const cwide* d, size_t rows, size_t size, double loading,
                                      cwide* taps)
{
    const size_t half = size / 2;
    const wide root_half = every(M_SQRT1_2);
    // Column by column. Whatever the taps, rows·size stays within MaxTaps².
    wide matrix[2 * MaxTaps * MaxTaps];
    const size_t height = 2 * rows;
    const auto put = [&](size_t column, size_t m, const wide& re, const wide& im) HWY_ATTR {
        matrix[column * height + 2 * m] = re;
        matrix[column * height + 2 * m + 1] = im;
    };
    for (size_t m = 0; m < rows; ++m) {
        for (size_t k = 0; k < half; ++k) {
            const cwide even = (d[m + k] + d[m + size - 1 - k]) * root_half;
            const cwide odd = (d[m + k] - d[m + size - 1 - k]) * root_half;
            put(k, m, even.re, even.im);
            put(size - 1 - k, m, negated(odd.im), odd.re);
        }
        if (size % 2)
            put(half, m, d[m + half].re, d[m + half].im);
    }

    wide gram[MaxTaps * MaxTaps], x[MaxTaps];
    for (size_t i = 0; i < size; ++i) {
        for (size_t j = i; j < size; ++j) {
            wide sum = every(0.0);
            for (size_t row = 0; row < height; ++row)
                sum = mul_add(matrix[i * height + row], matrix[j * height + row], sum);
            gram[i * size + j] = sum;
        }
        x[i] = every(i < half ? M_SQRT2 : i < size - half ? 1.0 : 0.0);
    }
    solve<MaxTaps>(gram, size, loading, x);

    for (size_t k = 0; k < half; ++k) {
        taps[k] = cwide{x[k], x[size - 1 - k]} * root_half;
        taps[size - 1 - k] = conjugate(taps[k]);
    }
    if (size % 2)
        taps[half] = {x[half], every(0.0)};
}

// With Elements of 0 the sizes come at run time; otherwise the taps are as many as the form allows.
template <size_t Elements, d3ls_form Form>
HWY_FLATTEN void solve_snapshots(planes line, d3ls_shape shape, planes signal, planes taps_out)
{
    constexpr size_t max_elements = Elements ? Elements : max_channels;
    constexpr size_t max_taps = most_taps(max_elements, Form);
    const size_t elements = Elements ? Elements : line.channels;
    const size_t size = Elements ? max_taps : shape.taps, rows = elements - size;
    for (size_t time = 0; time < line.count; time += 2 * double_lanes) {
        cwide u[max_elements], d[max_elements], taps[max_taps];
        u[0] = load_wide(line, 0, time);
        for (size_t n = 1; n < elements; ++n) {
            u[n] = load_wide(line, n, time);
            d[n - 1] = u[n - 1] - u[n];
        }

        if constexpr (Form == d3ls_form::forward_backward)
            forward_backward_taps<max_taps>(d, rows, size, shape.loading, taps);
        else
            forward_taps<max_taps>(d, rows, size, shape.loading, taps);
        if (Form == d3ls_form::backward) {
            std::reverse(taps, taps + size);
            for (size_t k = 0; k < size; ++k)
                taps[k] = conjugate(taps[k]);
        }

        // y = Σₖ c[k]·(mean of u[k … k+rows]) / Σₖ c[k]: the average over all sub-arrays.
        cwide running = u[0], y{every(0.0), every(0.0)};
        for (size_t m = 1; m <= rows; ++m)
            running = running + u[m];
        wide gain = every(0.0);
        for (size_t k = 0; k < size; ++k) {
            y = add_product(y, taps[k], running);
            gain = gain + taps[k].re;
            if (k + 1 < size)
                running = running - u[k] + u[k + rows + 1];
        }
        const wide scale = every(1.0) / gain;
        store_wide(y * (scale * every(1.0 / (rows + 1))), signal, 0, time);
        for (size_t k = 0; k < size && taps_out.channels; ++k)
            store_wide(taps[k] * scale, taps_out, k, time);
    }
}

template <d3ls_form Form, size_t Elements>
void choose_size(planes line, d3ls_shape shape, planes signal, planes taps)
{
    if constexpr (Elements < 3)
        solve_snapshots<0, Form>(line, shape, signal, taps);
    else if (line.channels == Elements && shape.taps == most_taps(Elements, Form))
        solve_snapshots<Elements, Form>(line, shape, signal, taps);
    else
        choose_size<Form, Elements - 1>(line, shape, signal, taps);
}

void d3ls(planes line, d3ls_shape shape, planes signal, planes taps)
{
    if (shape.form == d3ls_form::forward_backward)
        choose_size<d3ls_form::forward_backward, longest_unrolled>(line, shape, signal, taps);
    else if (shape.form == d3ls_form::forward)
        choose_size<d3ls_form::forward, longest_unrolled>(line, shape, signal, taps);
    else
        choose_size<d3ls_form::backward, 0>(line, shape, signal, taps);
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(d3ls);
void d3ls(planes line, d3ls_shape shape, planes signal, planes taps)
{
    HWY_DYNAMIC_DISPATCH(d3ls)(line, shape, signal, taps);
}

} // namespace gr::nullsteer::kernel::simd
#endif
