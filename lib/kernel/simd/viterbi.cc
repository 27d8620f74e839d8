// The forward pass of Viterbi's algorithm. Here the states lie along the lanes.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/viterbi.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

void advance_paths(planes scores, viterbi_paths& paths, uint32_t* switches, uint8_t* leaders)
{
    const float_tag tag;
    const hn::RebindToSigned<float_tag> integers;
    const floats switch_cost = hn::Set(tag, paths.switch_cost);
    const auto last_state = hn::Set(integers, scores.channels - 1);
    const auto state_bits = hn::Set(integers, max_states - 1);
    floats lead = hn::Set(tag, paths.totals[paths.leader]);
    for (size_t time = 0; time < scores.count; ++time) {
        leaders[time] = paths.leader;
        floats least = hn::Set(tag, HUGE_VALF);
        switches[time] = 0;
        for (size_t first = 0; first < scores.channels; first += float_lanes) {
            // Lanes past the last state repeat its score, and their offsets keep them from leading.
            const auto states = hn::Iota(integers, first);
            const auto rows =
                hn::Mul(hn::Min(states, last_state), hn::Set(integers, 2 * scores.pitch));
            const floats behind = hn::LoadU(tag, paths.totals.data() + first) - lead;
            const auto stays = hn::Le(behind, switch_cost);
            const floats total = hn::IfThenElse(stays, behind, switch_cost) +
                                 hn::GatherIndex(tag, scores.re(0) + time, rows) +
                                 hn::LoadU(tag, paths.offsets.data() + first);
            hn::StoreU(total, tag, paths.totals.data() + first);
            uint8_t bits[8] = {};
            hn::StoreMaskBits(tag, hn::Not(stays), bits);
            switches[time] |= uint32_t(bits[0] | bits[1] << 8) << first;
            // The lowest bits carry the state, so one minimum finds the leader too.
            const auto named = hn::Or(hn::AndNot(state_bits, hn::BitCast(integers, total)), states);
            least = hn::Min(least, hn::BitCast(tag, named));
        }
        lead = hn::MinOfLanes(tag, least);
        const uint32_t best = hn::GetLane(hn::BitCast(integers, lead));
        paths.leader = std::min<size_t>(best % max_states, scores.channels - 1);
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(advance_paths);
void advance_paths(planes scores, viterbi_paths& paths, uint32_t* switches, uint8_t* leaders)
{
    HWY_DYNAMIC_DISPATCH(advance_paths)(scores, paths, switches, leaders);
}

} // namespace gr::nullsteer::kernel::simd
#endif
