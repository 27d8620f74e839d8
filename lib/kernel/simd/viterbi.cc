// The forward pass of Viterbi's algorithm. Here pieces of the window lie along the lanes.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/viterbi.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

using bit_tag = hn::RebindToUnsigned<float_tag>;
using step_scores = floats[viterbi_paths::steps_at_once];

// ‖W·x‖² + offset, for a W with a real diagonal. Several steps share each load of W. A number of
// channels that is known beforehand, and not 0, unrolls the triangle.
template <size_t Channels>
void score(const gaussian_cost& state, planes in, size_t time, step_scores& scores)
{
    const auto x = [&](size_t n, size_t step)
                       HWY_ATTR { return load_floats(in, n, time + step * viterbi_paths::pieces); };
    step_scores totals;
    for (floats& each : totals)
        each = hn::Set(float_tag(), state.offset);
    const cfloat* entry = state.whitener.data();
#pragma GCC unroll 5
    for (size_t row = 0; row < (Channels ? Channels : in.channels); entry += ++row) {
        cfloats sums[viterbi_paths::steps_at_once];
        for (size_t step = 0; step < std::size(sums); ++step)
            sums[step] = x(row, step) * hn::Set(float_tag(), entry[row].real());
#pragma GCC unroll 4
        for (size_t n = 0; n < row; ++n)
            for (size_t step = 0; step < std::size(sums); ++step)
                sums[step] = add_product(sums[step], all(entry[n]), x(n, step));
        for (size_t step = 0; step < std::size(sums); ++step)
            totals[step] = hn::MulAdd(sums[step].re, sums[step].re,
                                      hn::MulAdd(sums[step].im, sums[step].im, totals[step]));
    }
    for (size_t step = 0; step < std::size(totals); ++step)
        scores[step] = totals[step];
}

void advance_paths(planes in, const std::vector<gaussian_cost>& states, viterbi_paths& paths,
                   uint32_t* switches, uint32_t* leaders)
{
    const float_tag tag;
    const bit_tag bits;
    const floats switch_cost = hn::Set(tag, paths.switch_cost);
    constexpr std::array by_channels{score<0>, score<0>, score<2>, score<3>, score<4>, score<5>};
    const auto score = by_channels[in.channels < by_channels.size() ? in.channels : 0];
    step_scores scores[max_states];
    for (size_t piece = 0; piece < paths.pieces; piece += float_lanes) {
        floats lead = hn::LoadU(tag, &paths.lead[piece]);
        for (size_t time = piece; time < in.count;) {
            for (size_t state = 0; state < states.size(); ++state)
                score(states[state], in, time, scores[state]);
            for (size_t step = 0; step < paths.steps_at_once; ++step, time += paths.pieces) {
                floats least = hn::Set(tag, HUGE_VALF);
                auto entered = hn::Zero(bits), leader = entered;
                for (uint32_t state = 0; state < states.size(); ++state) {
                    float* const totals = &paths.totals[state][piece];
                    const floats behind = hn::LoadU(tag, totals) - lead;
                    const auto stays = hn::Le(behind, switch_cost);
                    const floats total =
                        hn::IfThenElse(stays, behind, switch_cost) + scores[state][step];
                    hn::StoreU(total, tag, totals);
                    entered = hn::Or(entered, hn::IfThenZeroElse(hn::RebindMask(bits, stays),
                                                                 hn::Set(bits, 1u << state)));
                    const auto leads = hn::Lt(total, least);
                    leader =
                        hn::IfThenElse(hn::RebindMask(bits, leads), hn::Set(bits, state), leader);
                    least = hn::IfThenElse(leads, total, least);
                }
                lead = least;
                hn::StoreU(entered, bits, switches + time);
                hn::StoreU(leader, bits, leaders + time);
            }
        }
        hn::StoreU(lead, tag, &paths.lead[piece]);
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(advance_paths);
void advance_paths(planes in, const std::vector<gaussian_cost>& states, viterbi_paths& paths,
                   uint32_t* switches, uint32_t* leaders)
{
    HWY_DYNAMIC_DISPATCH(advance_paths)(in, states, paths, switches, leaders);
}

} // namespace gr::nullsteer::kernel::simd
#endif
