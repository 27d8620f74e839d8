// The forward pass of Viterbi's algorithm. Here pieces of the window lie along the lanes.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/viterbi.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

void products(planes in, planes out)
{
    const float_tag tag;
    for (size_t time = 0; time < in.count; time += float_lanes) {
        float* to = out.data + time;
        for (size_t n = 0; n < in.channels; ++n, to += out.pitch) {
            const cfloats x = load_floats(in, n, time);
            for (size_t k = 0; k < n; ++k, to += 2 * out.pitch) {
                const cfloats y = load_floats(in, k, time);
                hn::StoreU(mul_add(x.re, y.re, x.im * y.im), tag, to);
                hn::StoreU(mul_sub(x.re, y.im, x.im * y.re), tag, to + out.pitch);
            }
            hn::StoreU(mul_add(x.re, x.re, x.im * x.im), tag, to);
        }
    }
}

// A total's lowest bits are given over to its state's number, so the least total names the leader.
void advance_paths(planes costs, viterbi_paths& paths, uint32_t* switches, uint32_t* leaders)
{
    const float_tag tag;
    const hn::RebindToUnsigned<float_tag> bits;
    const floats switch_cost = hn::Set(tag, paths.switch_cost);
    const auto number = hn::Set(bits, max_states - 1), one = hn::Set(bits, 1);
    const size_t states = paths.states;
    for (size_t time = 0; time < costs.count; time += float_lanes) {
        const size_t piece = time % paths.pieces;
        const floats lead = hn::LoadU(tag, paths.lead + piece);
        floats least = hn::Set(tag, HUGE_VALF);
        auto entered = hn::Zero(bits), label = hn::Set(bits, states);
        for (size_t state = states; state-- > 0;) {
            float* const totals = paths.totals[state] + piece;
            const floats behind = hn::LoadU(tag, totals) - lead;
            const floats total = hn::Min(behind, switch_cost) +
                                 hn::LoadU(tag, costs.data + state * costs.pitch + time);
            hn::StoreU(total, tag, totals);
            const auto enters = hn::VecFromMask(tag, hn::Gt(behind, switch_cost));
            entered = entered + entered - hn::BitCast(bits, enters);
            label = label - one;
            least = hn::Min(
                least,
                hn::BitCast(tag, hn::Or(hn::AndNot(number, hn::BitCast(bits, total)), label)));
        }
        hn::StoreU(least, tag, paths.lead + piece);
        hn::StoreU(entered, bits, switches + time);
        hn::StoreU(hn::And(hn::BitCast(bits, least), number), bits, leaders + time);
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(products);
void products(planes in, planes out) { HWY_DYNAMIC_DISPATCH(products)(in, out); }

HWY_EXPORT(advance_paths);
void advance_paths(planes costs, viterbi_paths& paths, uint32_t* switches, uint32_t* leaders)
{
    HWY_DYNAMIC_DISPATCH(advance_paths)(costs, paths, switches, leaders);
}

} // namespace gr::nullsteer::kernel::simd
#endif
