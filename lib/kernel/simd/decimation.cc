#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/decimation.cc"
#include <hwy/foreach_target.h>

#include "decimation.h"
#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

void rotate(planes in, cfloat start, planes turns, planes out)
{
    const cfloats zero = all(cfloat());
    for (size_t time = 0; time < out.count; time += float_lanes) {
        const cfloats turn = add_product(zero, all(start), load_floats(turns, 0, time));
        for (size_t n = 0; n < out.channels; ++n)
            store_floats(add_product(zero, turn, load_floats(in, n, time)), out, n, time);
    }
}

// Two vectors of each row at once, so that four sums hide each other's latency.
void convolve(const std::vector<float>& taps, planes in, planes out)
{
    for (size_t n = 0; n < out.channels; ++n)
        for (size_t time = 0; time < out.count; time += 2 * float_lanes) {
            cfloats early = all(cfloat()), late = early;
            for (size_t k = 0; k < taps.size(); ++k) {
                const floats tap = hn::Set(float_tag(), taps[k]);
                const cfloats x = load_floats(in, n, time + k);
                const cfloats y = load_floats(in, n, time + k + float_lanes);
                early = {mul_add(tap, x.re, early.re), mul_add(tap, x.im, early.im)};
                late = {mul_add(tap, y.re, late.re), mul_add(tap, y.im, late.im)};
            }
            store_floats(early, out, n, time);
            if (time + float_lanes < out.count)
                store_floats(late, out, n, time + float_lanes);
        }
}

HWY_INLINE void deal(const float* from, size_t count, float* even, float* odd)
{
    for (size_t time = 0; time < count; time += float_lanes) {
        floats first, second;
        hn::LoadInterleaved2(float_tag(), from + 2 * time, first, second);
        hn::Store(first, float_tag(), even + time);
        hn::Store(second, float_tag(), odd + time);
    }
}

// The centre tap meets only odd samples, and the pairs only even ones.
void halve(const std::vector<float>& pairs, planes in, planes out)
{
    constexpr size_t pitch = tile_samples + 2 * max_half_band_pairs + 2 * float_lanes;
    HWY_ALIGN float scratch[4 * pitch];
    const planes dealt{scratch, pitch, 2, pitch};
    const size_t middle = pairs.size() - 1;
    for (size_t n = 0; n < out.channels; ++n)
        for (size_t start = 0; start < out.count; start += tile_samples) {
            const size_t length = std::min(tile_samples, out.count - start);
            const size_t needed = hwy::RoundUpTo(length, float_lanes) + 2 * middle + 1;
            deal(in.re(n) + 2 * start, needed, dealt.re(0), dealt.re(1));
            deal(in.im(n) + 2 * start, needed, dealt.im(0), dealt.im(1));
            for (size_t time = 0; time < length; time += float_lanes) {
                cfloats sum = load_floats(dealt, 1, time + middle) * hn::Set(float_tag(), 0.5f);
                for (size_t k = 0; k <= middle; ++k) {
                    const floats tap = hn::Set(float_tag(), pairs[k]);
                    const cfloats pair = load_floats(dealt, 0, time + middle - k) +
                                         load_floats(dealt, 0, time + middle + k + 1);
                    sum = {mul_add(tap, pair.re, sum.re), mul_add(tap, pair.im, sum.im)};
                }
                store_floats(sum, out, n, start + time);
            }
        }
}

// Here the taps lie along the lanes, since each output has taps of its own.
void interpolate(const interpolation_table& table, planes in, uint64_t first, uint64_t step,
                 size_t shift, planes out)
{
    constexpr size_t length = interpolation_table::length;
    const hn::CappedTag<float, length> tag;
    constexpr size_t lanes = hn::MaxLanes(decltype(tag)());
    const double phases_per_unit = double(interpolation_table::phases) / (uint64_t(1) << shift);
    HWY_ALIGN float taps[length];
    for (size_t time = 0; time < out.count; ++time, first += step) {
        const uint64_t whole = first >> shift, part = first - (whole << shift);
        const float* from = in.data + whole;
        if (part == 0) {
            for (size_t row = 0; row < 2 * out.channels; ++row)
                out.data[row * out.pitch + time] = from[row * in.pitch + table.centre];
            continue;
        }
        const double phase = part * phases_per_unit;
        const size_t below = phase;
        for (size_t k = 0; k < length; k += lanes) {
            const auto low = hn::Load(tag, table.taps[below] + k);
            const auto rise = hn::Load(tag, table.taps[below + 1] + k) - low;
            hn::Store(hn::MulAdd(rise, hn::Set(tag, float(phase - below)), low), tag, taps + k);
        }
        for (size_t row = 0; row < 2 * out.channels; ++row, from += in.pitch) {
            auto sum = hn::Zero(tag);
            for (size_t k = 0; k < length; k += lanes)
                sum = hn::MulAdd(hn::Load(tag, taps + k), hn::LoadU(tag, from + k), sum);
            out.data[row * out.pitch + time] = hn::GetLane(hn::SumOfLanes(tag, sum));
        }
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(rotate);
void rotate(planes in, cfloat start, planes turns, planes out)
{
    HWY_DYNAMIC_DISPATCH(rotate)(in, start, turns, out);
}

HWY_EXPORT(convolve);
void convolve(const std::vector<float>& taps, planes in, planes out)
{
    HWY_DYNAMIC_DISPATCH(convolve)(taps, in, out);
}

HWY_EXPORT(halve);
void halve(const std::vector<float>& pairs, planes in, planes out)
{
    HWY_DYNAMIC_DISPATCH(halve)(pairs, in, out);
}

HWY_EXPORT(interpolate);
void interpolate(const interpolation_table& table, planes in, uint64_t first, uint64_t step,
                 size_t shift, planes out)
{
    HWY_DYNAMIC_DISPATCH(interpolate)(table, in, first, step, shift, out);
}

} // namespace gr::nullsteer::kernel::simd
#endif
