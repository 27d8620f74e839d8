// Sums of products. Covariances are in double precision: they square a range of 70 dB or more.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/moments.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// Σ b·a*, in four sums that do not wait for each other.
template <class Tag>
struct product_sum {
    using lanes = complex_lanes<hn::Vec<Tag>>;

    HWY_INLINE product_sum() : by_re(hn::Zero(Tag()), hn::Zero(Tag())), by_im(by_re.re, by_re.im) {}
    HWY_INLINE void add(lanes a, lanes b)
    {
        by_re = {mul_add(a.re, b.re, by_re.re), mul_add(a.re, b.im, by_re.im)};
        by_im = {mul_add(a.im, b.re, by_im.re), mul_add(a.im, b.im, by_im.im)};
    }
    HWY_INLINE cdouble value() const
    {
        return {total(by_re.re + by_im.im), total(by_re.im - by_im.re)};
    }

    lanes by_re, by_im;
};

template <class V>
HWY_INLINE complex_lanes<V> add_squares(complex_lanes<V> sum, complex_lanes<V> x)
{
    return {mul_add(x.re, x.re, sum.re), mul_add(x.im, x.im, sum.im)};
}

double energy(planes in, size_t channel)
{
    double sum = 0;
    for (size_t time = 0; time < in.count;) {
        const size_t end = std::min(time + 4 * tile_samples, in.count);
        cfloats even = all(cfloat()), odd = even;
        for (; time + 2 * float_lanes <= end; time += 2 * float_lanes) {
            even = add_squares(even, load_floats(in, channel, time));
            odd = add_squares(odd, load_floats(in, channel, time + float_lanes));
        }
        for (; time < end; time += float_lanes)
            even = add_squares(even, load_inside(in, channel, time));
        sum += total(even.re + even.im + odd.re + odd.im);
    }
    if (1e-28 * in.count < sum && sum < 1e36)
        return sum;
    // The squares are beyond single precision.
    cdoubles squares{all(0.0), all(0.0)};
    size_t time = 0;
    for (; time + double_lanes <= in.count; time += double_lanes)
        squares = add_squares(squares, load_doubles(in, channel, time));
    for (sum = total(squares.re + squares.im); time < in.count; ++time)
        sum += std::norm(cdouble(in.at(channel, time)));
    return sum;
}

// Samples are widened once, into a tile with these rows. Short pieces share one.
constexpr size_t wide_pitch = tile_samples + cache_line / sizeof(double);

HWY_INLINE cdoubles load_wide(const double* tile, size_t channel, size_t time)
{
    const double* const from = tile + 2 * channel * wide_pitch + time;
    return {kept(hn::Load(double_tag(), from)), kept(hn::Load(double_tag(), from + wide_pitch))};
}

// One column's entries from the row `first` on, round the end, and perhaps its diagonal.
template <size_t Rows, bool Diagonal>
void add_outer_rows(const double* tile, size_t count, size_t size, size_t column, size_t first,
                    cdouble* sum)
{
    const size_t rows[2] = {first - (first >= size) * size, first + 1 - (first + 1 >= size) * size};
    product_sum<double_tag> sums[2];
    cdoubles own{all(0.0), all(0.0)};
    for (size_t time = 0; time < count; time += double_lanes) {
        const cdoubles x = load_wide(tile, column, time);
        if constexpr (Diagonal)
            own = add_squares(own, x);
        for (size_t k = 0; k != Rows; ++k)
            sums[k].add(x, load_wide(tile, rows[k], time));
    }
    if constexpr (Diagonal)
        sum[column * size + column] += total(own.re + own.im);
    for (size_t k = 0; k != Rows; ++k)
        sum[rows[k] * size + column] = std::conj(sum[column * size + rows[k]] += sums[k].value());
}

// Each channel is paired with the half of the others that follow it, so the work is even.
void add_outer_tile(double* tile, size_t count, size_t size, cdouble* sum)
{
    constexpr std::array with_diagonal{add_outer_rows<0, true>, add_outer_rows<1, true>,
                                       add_outer_rows<2, true>};
    for (size_t row = 0; row < 2 * size; ++row)
        hn::StoreU(all(0.0), double_tag(), tile + row * wide_pitch + count);
    // A few columns take their partners together, while those are in the nearest cache.
    for (size_t first = 0; first < size; first += 4)
        for (size_t done = 0; done == 0 || done < size / 2; done += 2)
            for (size_t column = first; column < std::min(first + 4, size); ++column) {
                const size_t left = (size - (2 * column >= size)) / 2 - done;
                if (done == 0)
                    with_diagonal[std::min<size_t>(left, 2)](tile, count, size, column, column + 1,
                                                             sum);
                else if (left > 0)
                    (left > 1 ? add_outer_rows<2, false>
                              : add_outer_rows<1, false>)(tile, count, size, column,
                                                          column + 1 + done, sum);
            }
}

void outer_sum(const planes* pieces, size_t count, cdouble* sum)
{
    const size_t size = pieces->channels;
    double* const tile = scratch<double>(2 * size * wide_pitch);
    std::fill_n(sum, size * size, cdouble());
    size_t held = 0;
    for (const planes* piece = pieces; piece < pieces + count; ++piece)
        for (size_t start = 0, length; start < piece->count; start += length) {
            length = std::min(piece->count - start, tile_samples - held);
            for (size_t n = 0; n < size; ++n) {
                const planes from = piece->rows(n, 1).during(start, length);
                double* const to = tile + 2 * n * wide_pitch + held;
                for (size_t time = 0; time < length; time += double_lanes) {
                    const cdoubles x = load_doubles(from, 0, time);
                    hn::StoreU(x.re, double_tag(), to + time);
                    hn::StoreU(x.im, double_tag(), to + wide_pitch + time);
                }
            }
            if ((held += length) == tile_samples)
                add_outer_tile(tile, std::exchange(held, 0), size, sum);
        }
    if (held > 0)
        add_outer_tile(tile, held, size, sum);
}

template <size_t Rows>
void cross_rows(const planes* xs, const planes* ys, size_t count, size_t first, size_t column,
                cdouble* sum)
{
    product_sum<float_tag> sums[Rows];
    for (size_t piece = 0; piece < count; ++piece) {
        const planes x = xs[piece].rows(first, Rows), y = ys[piece].rows(column, 1);
        size_t time = 0;
        for (; time + float_lanes <= x.count; time += float_lanes)
            for (size_t k = 0; k < Rows; ++k)
                sums[k].add(kept(load_floats(y, 0, time)), kept(load_floats(x, k, time)));
        for (size_t k = 0; k < Rows && time < x.count; ++k)
            sums[k].add(load_inside(y, 0, time), load_inside(x, k, time));
    }
    for (size_t k = 0; k < Rows; ++k)
        sum[column * xs->channels + first + k] = sums[k].value();
}

void cross_sum(const planes* x, const planes* y, size_t count, cdouble* sum)
{
    for (size_t n = 0; n < x->channels; n += 2)
        for (size_t column = 0; column < y->channels; ++column)
            (n + 1 < x->channels ? cross_rows<2> : cross_rows<1>)(x, y, count, n, column, sum);
}

void add_products(const planes* frames, size_t count, float* sums)
{
    const float_tag tag;
    const size_t length = frames->count;
    for (size_t time = 0; time < length; time += float_lanes) {
        float* to = sums + time;
        for (size_t n = 0; n < frames->channels; ++n, to += length) {
            const size_t own = 2 * n * frames->pitch + time, pitch = frames->pitch;
            const auto at = [&](size_t frame, size_t first) HWY_ATTR {
                const float* const from = frames[frame].data + first;
                return cfloats{hn::LoadU(tag, from), hn::LoadU(tag, from + pitch)};
            };
            for (size_t k = 0; k < n; ++k, to += 2 * length) {
                cfloats sum{hn::LoadU(tag, to), hn::LoadU(tag, to + length)};
                for (size_t frame = 0; frame < count; ++frame)
                    sum = sum + at(frame, own) * conjugate(at(frame, 2 * k * pitch + time));
                hn::StoreU(sum.re, tag, to);
                hn::StoreU(sum.im, tag, to + length);
            }
            floats power = hn::LoadU(tag, to);
            for (size_t frame = 0; frame < count; ++frame) {
                const cfloats x = at(frame, own);
                power = power + mul_add(x.re, x.re, x.im * x.im);
            }
            hn::StoreU(power, tag, to);
        }
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(add_products);
void add_products(const planes* frames, size_t count, float* sums)
{
    HWY_DYNAMIC_DISPATCH(add_products)(frames, count, sums);
}

HWY_EXPORT(energy);
double energy(planes in, size_t channel) { return HWY_DYNAMIC_DISPATCH(energy)(in, channel); }

HWY_EXPORT(outer_sum);
void outer_sum(const planes* pieces, size_t count, cdouble* sum)
{
    HWY_DYNAMIC_DISPATCH(outer_sum)(pieces, count, sum);
}

HWY_EXPORT(cross_sum);
void cross_sum(const planes* x, const planes* y, size_t count, cdouble* sum)
{
    HWY_DYNAMIC_DISPATCH(cross_sum)(x, y, count, sum);
}

} // namespace gr::nullsteer::kernel::simd
#endif
