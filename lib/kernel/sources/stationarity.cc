#include "stationarity.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {

// Kullback and Leibler's divergence, tr(R⁻¹S) − N − log det(R⁻¹S), is N²/K by chance. A leak that
// adds the share ε to one mode adds ε²/2.
bool stationarity::is_as_before(const partition& window) const
{
    constexpr double room_for_chance = 1.2, least_leak = 0.06;
    if (window.parts.size() != d_parts.size())
        return false;
    const double excess = sum_in_parallel(d_parts.size(), 32, [&](size_t first, size_t count) {
        double sum = 0;
        for (size_t n = first; n < first + count; ++n) {
            const auto& [now, snapshots] = window.parts[n];
            const cmatrix was = inverse_root(d_parts[n].covariance), is = inverse_root(now);
            const auto ratios = was.diagonal().real().array() / is.diagonal().real().array();
            sum += power_through(was, now) - now.rows() - 2 * ratios.log().sum() -
                   room_for_chance * now.size() / snapshots;
        }
        return sum;
    });
    return excess / d_parts.size() < least_leak * least_leak / 2;
}

// The longer a scene has been steady, the longer its weights are kept.
bool stationarity::keeps_weights(const partition& window)
{
    constexpr int most_kept = 15;
    if (window.labels > 1 || window.is_by_state) {
        *this = {};
        return false;
    }
    d_steady = is_as_before(window) ? std::min(d_steady + 1, 3 * most_kept) : 0;
    if (++d_kept <= d_steady / 3)
        return true;
    d_parts = window.parts;
    d_kept = 0;
    return false;
}

} // namespace gr::nullsteer::kernel
