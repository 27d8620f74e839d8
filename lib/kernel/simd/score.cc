// The terms of a score function: see sources/score.h.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/score.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

template <bool IsWhole>
HWY_INLINE void add_terms(const planes& pair, size_t time, floats l, floats least, floats* sums)
{
    const float_tag tag;
    const cfloats y = IsWhole ? load_floats(pair, 0, time) : load_inside(pair, 0, time);
    const floats u = mul_add(y.re, y.re, y.im * y.im), r = hn::Sqrt(u);
    floats q = hn::Set(tag, 1) / (r + least);
    if constexpr (IsWhole) {
        store_whole({r, q}, pair, 1, time);
    } else {
        store_floats({r, q}, pair, 1, time);
        q = hn::IfThenElseZero(hn::FirstN(tag, pair.count - time), q);
        l = hn::IfThenElseZero(hn::FirstN(tag, pair.count - time), l);
    }
    const floats ur = u * r, uq = u * q, ul = u * l;
    const floats slope = mul_sub(r * q, q * hn::Set(tag, 0.5f), q);
    const floats terms[] = {u,      ur,     uq,     ul, ur * r, ur * q, ur * l,
                            uq * q, uq * l, ul * l, r,  slope,  l};
    for (size_t n = 0; n < std::size(terms); ++n)
        sums[n] = sums[n] + terms[n];
}

score_sums sum_score_terms(planes pair, const float* locals, float least_radius)
{
    const float_tag tag;
    const floats least = hn::Set(tag, least_radius);
    score_sums result{};
    for (size_t time = 0; time < pair.count;) {
        floats sums[std::tuple_size_v<score_sums>];
        for (floats& sum : sums)
            sum = hn::Zero(tag);
        const size_t end = std::min(time + 64 * float_lanes, pair.count);
        for (; time + float_lanes <= end; time += float_lanes)
            add_terms<true>(pair, time, hn::Set(tag, locals[time / power_block]), least, sums);
        for (; time < end; time += float_lanes)
            add_terms<false>(pair, time, hn::Set(tag, locals[time / power_block]), least, sums);
        for (size_t n = 0; n < result.size(); ++n)
            result[n] += total(sums[n]);
    }
    return result;
}

void combine_score_terms(planes pair, const float* locals, const float* c)
{
    const float_tag tag;
    const floats constant = hn::Set(tag, c[0]), by_r = hn::Set(tag, c[1]),
                 by_q = hn::Set(tag, c[2]), by_l = hn::Set(tag, c[3]);
    for (size_t time = 0; time < pair.count; time += float_lanes) {
        const cfloats terms = load_floats(pair, 1, time);
        const floats local = mul_add(by_l, hn::Set(tag, locals[time / power_block]), constant);
        const floats gain = mul_add(by_r, terms.re, mul_add(by_q, terms.im, local));
        store_floats(load_floats(pair, 0, time) * gain, pair, 1, time);
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(sum_score_terms);
score_sums sum_score_terms(planes pair, const float* locals, float least_radius)
{
    return HWY_DYNAMIC_DISPATCH(sum_score_terms)(pair, locals, least_radius);
}

HWY_EXPORT(combine_score_terms);
void combine_score_terms(planes pair, const float* locals, const float* c)
{
    HWY_DYNAMIC_DISPATCH(combine_score_terms)(pair, locals, c);
}

} // namespace gr::nullsteer::kernel::simd
#endif
