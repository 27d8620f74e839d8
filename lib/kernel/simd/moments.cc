// Second moments, in double precision: they square a range of 70 dB or more.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/moments.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

HWY_INLINE cdoubles load_or_zero(const planes& in, size_t channel, size_t time)
{
    const cdoubles x = load_doubles(in, channel, time);
    if (HWY_LIKELY(time + double_lanes <= in.count))
        return x;
    const auto inside = hn::FirstN(double_tag(), in.count - time);
    return {hn::IfThenElseZero(inside, x.re), hn::IfThenElseZero(inside, x.im)};
}

HWY_INLINE double total(doubles sums) { return hn::GetLane(hn::SumOfLanes(double_tag(), sums)); }
HWY_INLINE float total(floats sums) { return hn::GetLane(hn::SumOfLanes(float_tag(), sums)); }

HWY_INLINE cfloats floats_or_zero(const planes& in, size_t channel, size_t time)
{
    const cfloats x = load_floats(in, channel, time);
    if (HWY_LIKELY(time + float_lanes <= in.count))
        return x;
    const auto inside = hn::FirstN(float_tag(), in.count - time);
    return {hn::IfThenElseZero(inside, x.re), hn::IfThenElseZero(inside, x.im)};
}

double energy(planes in, size_t channel)
{
    cdoubles sum{all(0.0), all(0.0)};
    for (size_t time = 0; time < in.count; time += double_lanes) {
        const cdoubles x = load_or_zero(in, channel, time);
        sum = {hn::MulAdd(x.re, x.re, sum.re), hn::MulAdd(x.im, x.im, sum.im)};
    }
    return total(sum.re + sum.im);
}

// Adds one column's entries from the row `first` on.
template <size_t Rows>
void add_outer_rows(planes in, size_t column, size_t first, cdouble* sum)
{
    cdoubles sums[Rows];
    for (cdoubles& entry : sums)
        entry = {all(0.0), all(0.0)};
    size_t time = 0;
    for (; time + double_lanes <= in.count; time += double_lanes) {
        const cdoubles x = load_doubles(in, column, time);
        for (size_t row = 0; row < Rows; ++row)
            sums[row] = add_inner(sums[row], x, load_doubles(in, first + row, time));
    }
    for (size_t row = 0; row < Rows && time < in.count; ++row)
        sums[row] = add_inner(sums[row], load_or_zero(in, column, time),
                              load_or_zero(in, first + row, time));
    for (size_t row = 0; row < Rows; ++row)
        sum[column * in.channels + first + row] +=
            cdouble(total(sums[row].re), total(sums[row].im));
}

void outer_sum(planes in, cdouble* sum)
{
    constexpr std::array by_rows{add_outer_rows<1>, add_outer_rows<2>, add_outer_rows<3>,
                                 add_outer_rows<4>};
    const size_t size = in.channels;
    std::fill_n(sum, size * size, cdouble());
    in_pieces(in.count, 2 * tile_samples, [&](size_t start, size_t length) {
        for (size_t column = 0; column < size; ++column)
            in_pieces(size - column, by_rows.size(), [&](size_t row, size_t rows) {
                by_rows[rows - 1](in.during(start, length), column, column + row, sum);
            });
    });
    for (size_t column = 0; column < size; ++column) {
        sum[column * size + column].imag(0);
        for (size_t row = 0; row < column; ++row)
            sum[column * size + row] = std::conj(sum[row * size + column]);
    }
}

// Single precision is enough here, since nothing is squared.
void add_cross_sum(planes x, planes y, cdouble* sum)
{
    const size_t whole = x.count - x.count % float_lanes;
    for (size_t n = 0; n < x.channels; ++n) {
        cfloats sums[2] = {all(cfloat()), all(cfloat())};
        for (size_t time = 0; time < whole; time += float_lanes)
            for (size_t k = 0; k < 2; ++k)
                sums[k] = add_inner(sums[k], load_floats(y, k, time), load_floats(x, n, time));
        for (size_t k = 0; k < 2; ++k) {
            if (whole < x.count)
                sums[k] =
                    add_inner(sums[k], floats_or_zero(y, k, whole), floats_or_zero(x, n, whole));
            sum[k * x.channels + n] += cdouble(total(sums[k].re), total(sums[k].im));
        }
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(energy);
double energy(planes in, size_t channel) { return HWY_DYNAMIC_DISPATCH(energy)(in, channel); }

HWY_EXPORT(add_cross_sum);
void add_cross_sum(planes x, planes y, cdouble* sum)
{
    HWY_DYNAMIC_DISPATCH(add_cross_sum)(x, y, sum);
}

HWY_EXPORT(outer_sum);
void outer_sum(planes in, cdouble* sum) { HWY_DYNAMIC_DISPATCH(outer_sum)(in, sum); }

} // namespace gr::nullsteer::kernel::simd
#endif
