#include "cancellation.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_share_kept = 0.25;

} // namespace

warning_list check_cancellation(const span& in, const direction_cue& cue, double output_power)
{
    if (!cue.held())
        return {};
    const cmatrix r = in.fresh > sampled_snapshots ? covariance(in.latest()) : in.covariance;
    partition whole{1, 1, false, {}, {{r, double(in.fresh)}}};
    eigenmodes scene(whole.parts, in.empty_modes());
    const chosen_source seen = cue.aim_at(in.sources->tracks(), {}, false, whole, scene);
    // With a source in nearly every mode, what that keeps may be interference.
    const modes& part = scene.parts[0];
    if (!seen.is_separable || !seen.number || !seen.warnings.empty() ||
        part.sources + (part.size() > 2) >= part.size())
        return {};
    const cvector weights = seen.weights.col(0);
    if (output_power >= least_share_kept * power_along(r, weights))
        return {};
    return {
        {"cancelling",
         "this method cancels much of the signal, which does not fit the look direction exactly; "
         "hold the gain on both sides of it (--hold), or use auto"}};
}

} // namespace gr::nullsteer::kernel
