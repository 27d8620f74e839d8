// Complex numbers across vector lanes. Highway includes this file once for each target.
#if defined(NULLSTEER_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NULLSTEER_LANES_INL_H
#undef NULLSTEER_LANES_INL_H
#else
#define NULLSTEER_LANES_INL_H
#endif

#include "simd.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using double_tag = hn::ScalableTag<double>;
using narrow_tag = hn::Rebind<float, double_tag>; // as many floats as there are doubles
using floats = hn::Vec<float_tag>;
using doubles = hn::Vec<double_tag>;
constexpr size_t float_lanes = hn::MaxLanes(float_tag());
constexpr size_t double_lanes = hn::MaxLanes(double_tag());

// c + a·b, c − a·b and −a
template <class V>
HWY_INLINE V mul_add(V a, V b, V c)
{
    return hn::MulAdd(a, b, c);
}
template <class V>
HWY_INLINE V mul_sub(V a, V b, V c)
{
    return hn::NegMulAdd(a, b, c);
}
template <class V>
HWY_INLINE V negated(V a)
{
    return hn::Neg(a);
}

template <class Vector>
struct complex_lanes {
    // Implicit constructors would miss the target's attributes, which GCC refuses on ARM.
    HWY_INLINE complex_lanes() {}
    HWY_INLINE complex_lanes(Vector real, Vector imaginary) : re(real), im(imaginary) {}

    Vector re, im;
};
using cfloats = complex_lanes<floats>;
using cdoubles = complex_lanes<doubles>;

template <class V>
HWY_INLINE complex_lanes<V> operator+(complex_lanes<V> a, complex_lanes<V> b)
{
    return {a.re + b.re, a.im + b.im};
}

template <class V>
HWY_INLINE complex_lanes<V> operator-(complex_lanes<V> a, complex_lanes<V> b)
{
    return {a.re - b.re, a.im - b.im};
}

template <class V>
HWY_INLINE complex_lanes<V> operator*(complex_lanes<V> a, V scale)
{
    return {a.re * scale, a.im * scale};
}

template <class V>
HWY_INLINE complex_lanes<V> operator*(complex_lanes<V> a, complex_lanes<V> b)
{
    return {mul_sub(a.im, b.im, a.re * b.re), mul_add(a.im, b.re, a.re * b.im)};
}

// sum + a·b
template <class V>
HWY_INLINE complex_lanes<V> add_product(complex_lanes<V> sum, complex_lanes<V> a,
                                        complex_lanes<V> b)
{
    return {mul_sub(a.im, b.im, mul_add(a.re, b.re, sum.re)),
            mul_add(a.im, b.re, mul_add(a.re, b.im, sum.im))};
}

// sum + a*·b
template <class V>
HWY_INLINE complex_lanes<V> add_inner(complex_lanes<V> sum, complex_lanes<V> a, complex_lanes<V> b)
{
    return {mul_add(a.im, b.im, mul_add(a.re, b.re, sum.re)),
            mul_sub(a.im, b.re, mul_add(a.re, b.im, sum.im))};
}

// sum − a*·b
template <class V>
HWY_INLINE complex_lanes<V> sub_inner(complex_lanes<V> sum, complex_lanes<V> a, complex_lanes<V> b)
{
    return {mul_sub(a.im, b.im, mul_sub(a.re, b.re, sum.re)),
            mul_add(a.im, b.re, mul_sub(a.re, b.im, sum.im))};
}

template <class V>
HWY_INLINE complex_lanes<V> conjugate(complex_lanes<V> a)
{
    return {a.re, negated(a.im)};
}

HWY_INLINE doubles all(double value) { return hn::Set(double_tag(), value); }
HWY_INLINE cfloats all(cfloat value)
{
    return {hn::Set(float_tag(), value.real()), hn::Set(float_tag(), value.imag())};
}

HWY_INLINE double total(doubles sums) { return hn::GetLane(hn::SumOfLanes(double_tag(), sums)); }
HWY_INLINE double total(floats sums) { return hn::GetLane(hn::SumOfLanes(float_tag(), sums)); }

// For a vector that is used twice, which GCC would otherwise load twice on x86.
template <class V>
HWY_INLINE V kept(V x)
{
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
    asm("" : "+v"(x.raw));
#endif
    return x;
}
HWY_INLINE cfloats kept(cfloats x) { return {kept(x.re), kept(x.im)}; }

HWY_INLINE cfloats load_floats(const planes& from, size_t channel, size_t time)
{
    return {hn::LoadU(float_tag(), from.re(channel) + time),
            hn::LoadU(float_tag(), from.im(channel) + time)};
}

// Zero past the end of the row.
HWY_INLINE cfloats load_inside(const planes& from, size_t channel, size_t time)
{
    const cfloats x = load_floats(from, channel, time);
    const auto inside = hn::FirstN(float_tag(), from.count - time);
    return {hn::IfThenElseZero(inside, x.re), hn::IfThenElseZero(inside, x.im)};
}

HWY_INLINE void store_whole(cfloats value, const planes& to, size_t channel, size_t time)
{
    hn::StoreU(value.re, float_tag(), to.re(channel) + time);
    hn::StoreU(value.im, float_tag(), to.im(channel) + time);
}

HWY_INLINE cdoubles load_doubles(const planes& from, size_t channel, size_t time)
{
    return {hn::PromoteTo(double_tag(), hn::LoadU(narrow_tag(), from.re(channel) + time)),
            hn::PromoteTo(double_tag(), hn::LoadU(narrow_tag(), from.im(channel) + time))};
}

// Stores the lanes that lie inside the row, and leaves the rest as they were.
template <class Tag>
HWY_INLINE void store_inside(hn::Vec<Tag> value, Tag tag, float* row, size_t time, size_t count)
{
    if (HWY_UNLIKELY(time + hn::MaxLanes(tag) > count))
        value = hn::IfThenElse(hn::FirstN(tag, count - time), value, hn::LoadU(tag, row + time));
    hn::StoreU(value, tag, row + time);
}

HWY_INLINE void store_floats(cfloats value, const planes& to, size_t channel, size_t time)
{
    store_inside(value.re, float_tag(), to.re(channel), time, to.count);
    store_inside(value.im, float_tag(), to.im(channel), time, to.count);
}

HWY_INLINE void store_doubles(cdoubles value, const planes& to, size_t channel, size_t time)
{
    const narrow_tag tag;
    store_inside(hn::DemoteTo(tag, value.re), tag, to.re(channel), time, to.count);
    store_inside(hn::DemoteTo(tag, value.im), tag, to.im(channel), time, to.count);
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
