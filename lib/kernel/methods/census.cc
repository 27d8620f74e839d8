#include "census.h"

#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {

census::census(const std::vector<moments>& densities, const cvector& wanted)
{
    // As many sources as channels mostly leave their two weakest modes between these factors apart.
    constexpr double widest_gap = 100, least_gap = 2.5;
    const eigenmodes scene(densities);
    const Index size = scene.parts[0].size(), bands = densities.size();
    floor = 0;
    for (const modes& part : scene.parts)
        floor += part.floor / bands;
    shows_noise = !scene.is_full();

    std::vector<moments> others = densities;
    if (wanted.size() > 0) {
        const cmatrix blocking = complement(wanted);
        for (moments& each : others)
            each.covariance = blocking.adjoint() * each.covariance * blocking;
    }
    const std::vector<eigensystem> systems = decompose(others);
    Index occupied = 0, doubtful = 0, most = 0;
    for (Index band = 0; band < bands; ++band) {
        const rvector levels = systems[band].values / std::max(scene.parts[band].floor, floor);
        const Index count = (levels.array() > clear_of_noise).count();
        occupied += count > 0;
        // The outermost bands meet, and there a signature jumps.
        if (0 < band && band + 1 < bands)
            most = std::max(most, count);
        const double last_nulled = levels[levels.size() - (size - 1)];
        doubtful += least_gap < last_nulled && last_nulled < widest_gap;
    }
    wide_sources = 4 * occupied >= bands ? most : 0;
    // On a pair, any one source would look so.
    may_be_overrun = size > 2 && 2 * doubtful > bands;
}

} // namespace gr::nullsteer::kernel
