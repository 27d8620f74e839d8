#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/decimation.cc"
#include <hwy/foreach_target.h>

#include "decimation.h"
#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

void rotate(planes in, cfloat start, planes turns, planes out)
{
    for (size_t time = 0; time < out.count; time += float_lanes) {
        const cfloats turn = all(start) * load_floats(turns, 0, time);
        for (size_t n = 0; n < out.channels; ++n)
            store_whole(turn * load_floats(in, n, time), out, n, time);
    }
}

HWY_INLINE void deal(const float* from, size_t count, float* even, float* odd)
{
    HWY_UNROLL(4)
    for (size_t time = 0; time < count; time += float_lanes) {
        floats first, second;
        hn::LoadInterleaved2(float_tag(), from + 2 * time, first, second);
        hn::Store(first, float_tag(), even + time);
        hn::Store(second, float_tag(), odd + time);
    }
}

// The centre tap meets only odd samples, and the pairs only even ones. A number of pairs that is
// known beforehand, and not 0, keeps the taps in registers.
template <size_t Pairs>
void halve_by(const std::vector<float>& pairs, planes in, planes out)
{
    constexpr size_t vectors = 4, piece = 2 * tile_samples;
    constexpr size_t room = piece + 2 * max_half_band_pairs + 2 * float_lanes;
    HWY_ALIGN float even[room], odd[room];
    const float_tag tag;
    const size_t count = Pairs ? Pairs : pairs.size(), middle = count - 1;
    floats taps[max_half_band_pairs];
    for (size_t k = 0; k < count; ++k)
        taps[k] = hn::Set(tag, pairs[k]);
    for (size_t row = 0; row < 2 * out.channels; ++row)
        for (size_t start = 0; start < out.count; start += piece) {
            const size_t length =
                hwy::RoundUpTo(std::min(piece, out.count - start), vectors * float_lanes);
            deal(in.data + row * in.pitch + 2 * start, length + 2 * middle + 1, even, odd);
            float* const to = out.data + row * out.pitch + start;
            for (size_t time = 0; time < length; time += vectors * float_lanes) {
                floats sums[vectors];
                for (size_t n = 0; n < vectors; ++n)
                    sums[n] =
                        hn::LoadU(tag, odd + time + n * float_lanes + middle) * hn::Set(tag, 0.5f);
                for (size_t k = 0; k < count; ++k)
                    for (size_t n = 0; n < vectors; ++n) {
                        const float* const centre = even + time + n * float_lanes + middle;
                        const floats pair =
                            hn::LoadU(tag, centre - k) + hn::LoadU(tag, centre + k + 1);
                        sums[n] = mul_add(taps[k], pair, sums[n]);
                    }
                for (size_t n = 0; n < vectors; ++n)
                    hn::StoreU(sums[n], tag, to + time + n * float_lanes);
            }
        }
}

void halve(const std::vector<float>& pairs, planes in, planes out)
{
    constexpr std::array by_pairs{halve_by<0>, halve_by<1>, halve_by<2>, halve_by<3>, halve_by<4>};
    by_pairs[pairs.size() < by_pairs.size() ? pairs.size() : 0](pairs, in, out);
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
