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
    for (size_t time = 0; time < in.count; time += double_lanes) {
        const cdoubles x = load_or_zero(in, column, time);
        for (size_t row = 0; row < Rows; ++row)
            sums[row] = add_inner(sums[row], x, load_or_zero(in, first + row, time));
    }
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

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(energy);
double energy(planes in, size_t channel) { return HWY_DYNAMIC_DISPATCH(energy)(in, channel); }

HWY_EXPORT(outer_sum);
void outer_sum(planes in, cdouble* sum) { HWY_DYNAMIC_DISPATCH(outer_sum)(in, sum); }

} // namespace gr::nullsteer::kernel::simd
#endif
