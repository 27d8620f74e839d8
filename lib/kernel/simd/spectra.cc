// Short-time Fourier transforms with half overlap. Each lane is one transform, or a part of a long
// one.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/spectra.cc"
#include <hwy/foreach_target.h>

#include "kernel/base/transpose.h"
#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// One point of every transform in a batch.
struct alignas(cache_line) point {
    float parts[2 * transforms_at_once]; // the real ones first

    HWY_INLINE cfloats at(size_t lane) const
    {
        return {hn::LoadU(float_tag(), parts + lane),
                hn::LoadU(float_tag(), parts + transforms_at_once + lane)};
    }
    HWY_INLINE void set(size_t lane, cfloats value)
    {
        hn::Store(value.re, float_tag(), parts + lane);
        hn::Store(value.im, float_tag(), parts + transforms_at_once + lane);
    }
};

// Calls get(n) for the four inputs, and put(n, value) for the outputs in bit-reversed order.
template <class Get, class Put>
HWY_INLINE void butterfly(Get get, Put put)
{
    const cfloats a = kept(get(0)), c = kept(get(2)), even = a + c, odd = a - c;
    const cfloats b = kept(get(1)), d = kept(get(3)), sum = b + d, rest = b - d;
    put(0, even + sum);
    put(1, even - sum);
    put(2, cfloats{odd.re + rest.im, odd.im - rest.re});
    put(3, cfloats{odd.re - rest.im, odd.im + rest.re});
}

// One pass of radix 4 into `x`, over points that lie so far apart.
template <class Read>
HWY_INLINE void quarter(const spectral_tables& tables, size_t apart, point* x, Read read)
{
    const size_t size = tables.window.size();
    const cfloat* const twiddles = tables.twiddles.data();
    for (size_t k = 0, step = size / (4 * apart); k < apart; ++k) {
        const cfloats turns[] = {all(twiddles[2 * k * step]), all(twiddles[k * step]),
                                 all(twiddles[3 * k * step])};
        for (size_t first = k; first < size; first += 4 * apart)
            for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes)
                butterfly([&](size_t n) HWY_ATTR { return read(first + n * apart, lane); },
                          [&](size_t n, cfloats value) HWY_ATTR {
                              x[first + n * apart].set(lane, n ? value * turns[n - 1] : value);
                          });
    }
}

// All that are left but the last.
HWY_NOINLINE void quarter_in_place(const spectral_tables& tables, size_t apart, point* x)
{
    for (; apart > 1; apart /= 4)
        quarter(tables, apart, x, [x](size_t n, size_t lane) HWY_ATTR { return x[n].at(lane); });
}

// Decimation in frequency, with `x` for room. The first pass calls read(n, lane), and the last
// write(n, lane, value) with n the frequency's bits reversed. Either may use x[n].
template <class Read, class Write>
HWY_INLINE void transform(const spectral_tables& tables, point* x, Read read, Write write)
{
    const size_t size = tables.window.size(), half = size / 2;
    if (size & 0xAAAA) {
        for (size_t n = 0; n < half; ++n) {
            const cfloats turn = all(tables.twiddles[n]);
            for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes) {
                const cfloats a = kept(read(n, lane)), b = kept(read(n + half, lane));
                x[n].set(lane, a + b);
                x[n + half].set(lane, (a - b) * turn);
            }
        }
        quarter_in_place(tables, size / 8, x);
    } else {
        quarter(tables, size / 4, x, read);
        quarter_in_place(tables, size / 16, x);
    }
    for (size_t n = 0; size <= 4 && n < size; ++n)
        for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes)
            write(n, lane, x[n].at(lane));
    for (size_t first = 0; size > 4 && first < size; first += 4)
        for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes)
            butterfly([&](size_t n) HWY_ATTR { return x[first + n].at(lane); },
                      [&](size_t n, cfloats value) HWY_ATTR { write(first + n, lane, value); });
}

template <class Read>
HWY_INLINE void transform(const spectral_tables& tables, point* x, Read read)
{
    transform(tables, x, read,
              [x](size_t n, size_t lane, cfloats value) HWY_ATTR { x[n].set(lane, value); });
}

// So many transforms of one channel, the first centred on its first sample, in bit-reversed order.
HWY_NOINLINE void transform_hops(const spectral_tables& tables, planes in, size_t count, point* x)
{
    constexpr size_t pitch = transforms_at_once + 4;
    const size_t hop = tables.window.size() / 2;
    const float_tag tag;
    const float* const window = tables.window.data();
    // Sample n of each hop, side by side. A transform takes one column and the next.
    float re[max_bands / 2][pitch], im[max_bands / 2][pitch];
    if (count < transforms_at_once) {
        std::fill_n(re[0], hop * pitch, 0);
        std::fill_n(im[0], hop * pitch, 0);
    }
    transpose(in.re(0) - hop, hop, count + 1, hop, re[0], pitch);
    transpose(in.im(0) - hop, hop, count + 1, hop, im[0], pitch);
    transform(tables, x, [&](size_t n, size_t lane) HWY_ATTR {
        const size_t row = n & (hop - 1), column = lane + (n >= hop);
        if (lane == 0) // the next batch has as many lines as there are points
            __builtin_prefetch((n < hop ? in.re(0) : in.im(0)) + (hop + row) * transforms_at_once);
        return cfloats{hn::LoadU(tag, re[row] + column), hn::LoadU(tag, im[row] + column)} *
               hn::Set(tag, window[n]);
    });
}

// The way back, from frequency 0 up, to one hop fewer than a batch has transforms. With its two
// parts exchanged, as they are in `x`, the forward transform is the inverse one.
HWY_NOINLINE void overlap_hops(const spectral_tables& tables, point* x, planes out)
{
    constexpr size_t pitch = 2 * transforms_at_once;
    const size_t hop = tables.window.size() / 2, hops = out.count / hop;
    transform(tables, x, [x](size_t n, size_t lane) HWY_ATTR { return x[n].at(lane); });
    point sums[max_bands / 2];
    for (size_t n = 0; n < hop; ++n) {
        const point* const halves = x + tables.reversed[n];
        const floats rising = hn::Set(float_tag(), tables.synthesis_window[n]),
                     falling = hn::Set(float_tag(), tables.synthesis_window[n + hop]);
        for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes)
            sums[n].set(lane, halves[1].at(lane) * falling + halves[0].at(lane + 1) * rising);
    }
    for (size_t part = 0; part < 2; ++part) {
        const float* const from = sums->parts + part * transforms_at_once;
        float* const to = part ? out.re(0) : out.im(0);
        transpose(from, pitch, hop, hops, to, hop);
        transpose(from + hops, pitch, out.count % hop, 1, to + hops * hop, hop);
    }
}

void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra)
{
    const size_t size = tables.window.size(), hop = size / 2;
    const size_t* const reversed = tables.reversed.data();
    point x[max_bands];
    for (size_t time = 0; time < spectra.count; time += transforms_at_once) {
        transform_hops(tables, in.rows(channel, 1).during(time * hop, 0),
                       std::min(transforms_at_once, spectra.count - time), x);
        for (size_t n = 0; n < size; ++n) {
            const planes to = spectra.rows((reversed[n] ^ hop) * in.channels + channel, 1);
            // So many rows are more than a processor follows by itself.
            __builtin_prefetch(to.re(0) + time + transforms_at_once, 1);
            __builtin_prefetch(to.im(0) + time + transforms_at_once, 1);
            for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes)
                store_whole(x[n].at(lane), to, 0, time + lane);
        }
    }
}

void synthesise(const spectral_tables& tables, planes spectra, size_t channel, planes out)
{
    const size_t size = tables.window.size(), hop = size / 2, channels = spectra.channels / size;
    point x[max_bands];
    for (size_t time = 0; time * hop < out.count; time += hops_at_once) {
        for (size_t n = 0; n < size; ++n) {
            const planes from = spectra.rows((n ^ hop) * channels + channel, 1);
            __builtin_prefetch(from.re(0) + time + 2 * transforms_at_once);
            __builtin_prefetch(from.im(0) + time + 2 * transforms_at_once);
            for (size_t lane = 0; lane < transforms_at_once; lane += float_lanes) {
                const cfloats value = load_floats(from, 0, time + lane);
                x[n].set(lane, {value.im, value.re});
            }
        }
        overlap_hops(tables, x,
                     out.during(time * hop, std::min(hops_at_once * hop, out.count - time * hop)));
    }
}

// The sum over the channels, whose points lie so far apart, with its two parts exchanged.
HWY_INLINE void weigh_points(const cfloat* gains, const point* x, size_t channels, size_t apart,
                             point& sum)
{
    constexpr size_t vectors = transforms_at_once / float_lanes;
    cfloats sums[vectors];
    for (size_t k = 0; k < vectors; ++k)
        sums[k] = all(gains[0]) * x->at(k * float_lanes);
    for (size_t n = 1; n < channels; ++n)
        for (size_t k = 0; k < vectors; ++k)
            sums[k] = add_product(sums[k], all(gains[n]), kept(x[n * apart].at(k * float_lanes)));
    for (size_t k = 0; k < vectors; ++k)
        sum.set(k * float_lanes, {sums[k].im, sums[k].re});
}

HWY_INLINE double energy_of(const point& x, size_t lanes)
{
    floats sum = hn::Zero(float_tag());
    for (size_t lane = 0; lane < lanes; lane += float_lanes) {
        const cfloats value = x.at(lane);
        sum = sum + hn::IfThenElseZero(hn::FirstN(float_tag(), lanes - lane),
                                       mul_add(value.re, value.re, value.im * value.im));
    }
    return total(sum);
}

void filter_bands(const spectral_tables& tables, const cfloat* gains, planes in, planes out,
                  double* guard)
{
    const size_t size = tables.window.size(), hop = size / 2, rows = out.channels + !!guard;
    const size_t apart = size + 1; // keeps the channels out of each other's cache sets
    point* const x = reinterpret_cast<point*>(
        scratch<float>(2 * transforms_at_once * apart * (in.channels + out.channels)));
    point* const y = x + in.channels * apart;
    for (size_t start = 0; start < out.count; start += hops_at_once * hop) {
        const size_t length = std::min(hops_at_once * hop, out.count - start),
                     hops = (length + hop - 1) / hop;
        for (size_t n = 0; n < in.channels; ++n)
            transform_hops(tables, in.rows(n, 1).during(start, 0), hops + 1, x + n * apart);
        for (size_t n = 0; n < size; ++n) {
            const size_t bin = tables.reversed[n], band = bin ^ hop;
            point heard;
            for (size_t row = 0; row < rows; ++row)
                weigh_points(gains + (band * rows + row) * in.channels, x + n, in.channels, apart,
                             row < out.channels ? y[row * apart + bin] : heard);
            if (guard)
                guard[band] += energy_of(heard, hops);
        }
        for (size_t row = 0; row < out.channels; ++row)
            overlap_hops(tables, y + row * apart, out.rows(row, 1).during(start, length));
    }
}

// Down a column the lines are too far apart for a processor to follow by itself.
HWY_INLINE void fetch_next_batch(planes row, size_t time)
{
    __builtin_prefetch(row.re(0) + time + transforms_at_once, 0, 2);
    __builtin_prefetch(row.im(0) + time + transforms_at_once, 0, 2);
}

// Bailey's four steps. Calls read(n) and write(k, value) for whole vectors.
template <class Read, class Write>
HWY_INLINE void long_transform(const long_tables& tables, Read read, Write write)
{
    constexpr size_t batch = transforms_at_once, pitch = 2 * batch;
    const size_t rows = tables.down.window.size(), columns = tables.along.window.size();
    const planes turns = tables.turns.view();
    const size_t* const reversed = tables.along.reversed.data();
    // For each batch of rows, a point for each column.
    point* const turned = reinterpret_cast<point*>(scratch<float>(2 * rows * columns));
    point x[max_bands / 2], square[batch];
    for (size_t column = 0; column < columns; column += batch) {
        transform(tables.down, x, [=](size_t n, size_t lane) HWY_ATTR {
            return read(n * columns + column + lane);
        });
        for (size_t row = 0; row < rows; row += batch) {
            for (size_t n = 0; n < batch; ++n) {
                const point& from = x[tables.down.reversed[row + n]];
                const size_t first = column * rows + (row + n) * batch;
                for (size_t lane = 0; lane < batch; lane += float_lanes)
                    square[n].set(lane, from.at(lane) * load_floats(turns, 0, first + lane));
            }
            float* const to = turned[row / batch * columns + column].parts;
            transpose(square->parts, pitch, batch, batch, to, pitch);
            transpose(square->parts + batch, pitch, batch, batch, to + batch, pitch);
        }
    }
    for (size_t row = 0; row < rows; row += batch) {
        point* const y = turned + row / batch * columns;
        transform(
            tables.along, y, [=](size_t n, size_t lane) HWY_ATTR { return y[n].at(lane); },
            [=](size_t n, size_t lane, cfloats value)
                HWY_ATTR { write(reversed[n] * rows + row + lane, value); });
    }
}

void analyse_long(const long_tables& tables, planes in, planes spectrum)
{
    const float* const window = tables.window.data();
    const size_t half = tables.window.size() / 2;
    long_transform(
        tables,
        [=](size_t n) HWY_ATTR {
            fetch_next_batch(in, n);
            __builtin_prefetch(window + n + transforms_at_once, 0, 2);
            return load_floats(in, 0, n) * hn::LoadU(float_tag(), window + n);
        },
        [=](size_t k, cfloats value) HWY_ATTR {
            fetch_next_batch(spectrum, k ^ half);
            store_whole(value, spectrum, 0, k ^ half);
        });
}

void synthesise_long(const long_tables& tables, planes spectrum, planes out)
{
    const float* const window = tables.window.data();
    const size_t half = tables.window.size() / 2;
    long_transform(
        tables,
        [=](size_t k) HWY_ATTR {
            const cfloats value = load_floats(spectrum, 0, k ^ half);
            return cfloats{value.im, value.re};
        },
        [=](size_t n, cfloats value) HWY_ATTR {
            const floats gain = hn::LoadU(float_tag(), window + n) * hn::Set(float_tag(), 0.5f);
            store_whole(load_floats(out, 0, n) + cfloats{value.im, value.re} * gain, out, 0, n);
        });
}

void filter_long(const long_tables& tables, planes response, planes spectrum, cfloat start,
                 planes turns, planes out)
{
    const size_t half = tables.window.size() / 2;
    prefetch(spectrum);
    prefetch(out);
    long_transform(
        tables,
        [=](size_t k) HWY_ATTR {
            const cfloats value =
                load_floats(response, 0, k ^ half) * load_floats(spectrum, 0, k ^ half);
            return cfloats{value.im, value.re};
        },
        [=](size_t n, cfloats value) HWY_ATTR {
            if (n < out.count)
                store_whole(cfloats{value.im, value.re} * all(start) * load_floats(turns, 0, n),
                            out, 0, n);
        });
}

void add_product_power(const long_tables& tables, planes a, planes b, float* power)
{
    long_transform(
        tables,
        [=](size_t n) HWY_ATTR { return load_floats(a, 0, n) * conjugate(load_floats(b, 0, n)); },
        [=](size_t k, cfloats value) HWY_ATTR {
            const floats sum = mul_add(value.re, value.re, hn::LoadU(float_tag(), power + k));
            hn::StoreU(mul_add(value.im, value.im, sum), float_tag(), power + k);
        });
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

spectral_tables::spectral_tables(size_t bands, windows kind)
    : window(bands), synthesis_window(bands), twiddles(bands), reversed(bands)
{
    for (size_t n = 0; n < bands; ++n) {
        // Scaled so that white noise has the same power in a band as in a sample.
        const double sine = M_SQRT2 * std::sin(M_PI * (n + 0.5) / bands), scale = std::sqrt(bands);
        window[n] = (kind == windows::sine ? sine : 1) / scale;
        synthesis_window[n] = (kind == windows::sine ? sine / 2 : sine > 1) / scale;
        twiddles[n] = std::polar(1.0, -2 * M_PI * n / bands);
        reversed[n] = reversed[n / 2] / 2 + n % 2 * bands / 2;
    }
}

long_tables::long_tables(size_t bins)
    : down(size_t(1) << std::ilogb(bins) / 2, spectral_tables::windows::sine),
      along(bins / down.window.size(), spectral_tables::windows::sine), window(bins), turns(1, bins)
{
    const size_t rows = down.window.size(), batch = transforms_at_once;
    for (size_t n = 0; n < bins; ++n) {
        window[n] = std::sqrt(2.0 / bins) * std::sin(M_PI * (n + 0.5) / bins);
        const size_t row = n / batch % rows, column = n / batch / rows * batch + n % batch;
        turns.view().set(0, n, cfloat(std::polar(1.0, -2 * M_PI * row * column / bins)));
    }
}

HWY_EXPORT(analyse_long);
void analyse_long(const long_tables& tables, planes in, planes spectrum)
{
    HWY_DYNAMIC_DISPATCH(analyse_long)(tables, in, spectrum);
}

HWY_EXPORT(synthesise_long);
void synthesise_long(const long_tables& tables, planes spectrum, planes out)
{
    HWY_DYNAMIC_DISPATCH(synthesise_long)(tables, spectrum, out);
}

HWY_EXPORT(filter_long);
void filter_long(const long_tables& tables, planes response, planes spectrum, cfloat start,
                 planes turns, planes out)
{
    HWY_DYNAMIC_DISPATCH(filter_long)(tables, response, spectrum, start, turns, out);
}

HWY_EXPORT(add_product_power);
void add_product_power(const long_tables& tables, planes a, planes b, float* power)
{
    HWY_DYNAMIC_DISPATCH(add_product_power)(tables, a, b, power);
}

HWY_EXPORT(analyse);
void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra)
{
    HWY_DYNAMIC_DISPATCH(analyse)(tables, in, channel, spectra);
}

HWY_EXPORT(filter_bands);
void filter_bands(const spectral_tables& tables, const cfloat* gains, planes in, planes out,
                  double* guard)
{
    HWY_DYNAMIC_DISPATCH(filter_bands)(tables, gains, in, out, guard);
}

HWY_EXPORT(synthesise);
void synthesise(const spectral_tables& tables, planes spectra, size_t channel, planes out)
{
    HWY_DYNAMIC_DISPATCH(synthesise)(tables, spectra, channel, out);
}

} // namespace gr::nullsteer::kernel::simd
#endif
