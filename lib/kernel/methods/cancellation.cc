#include "cancellation.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_share_kept = 0.25;

} // namespace

cancellation_check::cancellation_check(const aim& aim)
    : d_cue([array = aim.array()](double) { return array; }, aim.azimuth_deg(),
            aim.options.look_tolerance_deg)
{
}

std::string cancellation_check::warning(const moments& input, double output_power)
{
    const double scale = input.covariance.trace().real() + least_loading;
    partition whole{1, 1, false, {}, {{input.covariance / scale, input.snapshots}}};
    eigenmodes scene(whole.parts);
    const first_estimate seen = d_cue.estimate(whole, scene);
    // With a source in nearly every mode, what that keeps may be interference.
    const modes& part = scene.parts[0];
    if (!seen.is_separable || !seen.warnings.empty() ||
        part.sources + (part.size() > 2) >= part.size())
        return {};
    const cvector weights = seen.weights.col(0);
    if (output_power >= least_share_kept * weights.dot(input.covariance * weights).real())
        return {};
    return "this method cancels much of the signal, which does not fit the look direction exactly; "
           "hold the gain on both sides of it (--hold), or use auto";
}

} // namespace gr::nullsteer::kernel
