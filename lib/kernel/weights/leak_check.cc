#include "leak_check.h"

namespace gr::nullsteer::kernel {

// What a sidelobe canceller would take out, with only the modes that are too strong to be the
// signal's own spill past its signature.
warning_list check_for_leaks(const std::vector<beam>& beams, planes in, planes out)
{
    constexpr double most_spill = 0.05, most_removable = 0.37; // 2 dB
    const size_t count = std::min(in.count, sampled_snapshots / 2), start = (in.count - count) / 2;
    if (count < std::max(tile_samples, 16 * in.channels))
        return {};
    const planes x = in.during(start, count), y = out.during(start, count);
    const cmatrix r = covariance(x), shared = cross_sum(x, y) / double(count);
    const rvector powers = energies(y) / double(count);
    for (size_t n = 0; n < beams.size(); ++n) {
        const cvector& signature = beams[n].signature;
        if (signature.size() == 0)
            continue;
        const cmatrix blocking = complement(signature);
        const auto [values, vectors] = decompose(blocking.adjoint() * r * blocking);
        const Eigen::ArrayXd removable =
            ((blocking * vectors).adjoint() * shared.col(n)).array().abs2() / values.array();
        if ((values.array() > most_spill * powers[n] * signature.squaredNorm())
                .select(removable, 0)
                .sum() > most_removable * powers[n])
            return {{"stale", "the fixed weights let another source through; it is new, or it or "
                              "the receiver's phases have changed"}};
    }
    return {};
}

} // namespace gr::nullsteer::kernel
