// Between complex buffers and rows of real and imaginary parts.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/transfer.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

void split(const cfloat* from, size_t count, float* re, float* im)
{
    const float_tag tag;
    size_t time = 0;
    for (; time + float_lanes <= count; time += float_lanes) {
        floats real, imag;
        hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(from + time), real, imag);
        hn::StoreU(real, tag, re + time);
        hn::StoreU(imag, tag, im + time);
    }
    for (; time < count; ++time) {
        re[time] = from[time].real();
        im[time] = from[time].imag();
    }
}

void join(const float* re, const float* im, size_t count, cfloat* to, size_t stride)
{
    const float_tag tag;
    size_t time = 0;
    for (; stride == 1 && time + float_lanes <= count; time += float_lanes) {
        const floats real = hn::LoadU(tag, re + time), imag = hn::LoadU(tag, im + time);
        const auto finite = hn::And(hn::IsFinite(real), hn::IsFinite(imag));
        hn::StoreInterleaved2(hn::IfThenElseZero(finite, real), hn::IfThenElseZero(finite, imag),
                              tag, reinterpret_cast<float*>(to + time));
    }
    for (; time < count; ++time) {
        const bool finite = std::isfinite(re[time]) && std::isfinite(im[time]);
        to[time * stride] = finite ? cfloat(re[time], im[time]) : cfloat();
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(split);
void split(const cfloat* from, size_t count, float* re, float* im)
{
    HWY_DYNAMIC_DISPATCH(split)(from, count, re, im);
}

HWY_EXPORT(join);
void join(const float* re, const float* im, size_t count, cfloat* to, size_t stride)
{
    HWY_DYNAMIC_DISPATCH(join)(re, im, count, to, stride);
}

} // namespace gr::nullsteer::kernel::simd
#endif
