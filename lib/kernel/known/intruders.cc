#include "intruders.h"

#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {

std::vector<interval> find_intrusions(planes output, double usual, double occupancy)
{
    constexpr double independent = 128, far_louder = 1.6;
    const size_t length = std::min(independent / occupancy, 8192.0);
    std::vector<interval> found;
    in_pieces(output.count, length, [&](size_t start, size_t count) {
        if (simd::energy(output.during(start, count), 0) <
            usual * (count + (far_louder - 1) * length))
            return;
        // It may have begun or ended in a stretch beside this one.
        const interval hit{start - std::min(start, length),
                           std::min(start + 2 * length, output.count)};
        if (!found.empty() && found.back().end >= hit.start)
            found.back().end = hit.end;
        else
            found.push_back(hit);
    });
    return found;
}

lesson sample_of(const std::vector<interval>& intrusions, planes samples,
                 const std::vector<Index>& live, Index taps)
{
    constexpr size_t most_pieces = 16;
    std::vector<planes> pieces;
    for (const auto& [start, end] : intrusions)
        in_pieces(end - start, tile_samples, [&, start = start](size_t first, size_t count) {
            pieces.push_back(samples.during(start + first, count));
        });
    lesson found(live.size(), taps);
    for (size_t n = 0; n < std::min(pieces.size(), most_pieces); ++n) {
        // The golden ratio keeps the choice out of step with any pulse or sweep.
        const size_t spread = std::fmod(0.618034 * (n + 1), 1) * pieces.size();
        found.add_samples(pieces[pieces.size() > most_pieces ? spread : n], live);
    }
    return found;
}

} // namespace gr::nullsteer::kernel
