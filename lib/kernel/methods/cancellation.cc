#include "cancellation.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_share_kept = 0.25;

} // namespace

cancellation_check::cancellation_check(const aim& aim) : d_aim(aim), d_array(aim, false) {}

warning_list cancellation_check::check(const span& in, double output_power)
{
    if (d_array.choose_channels(in.faults) || !d_cue)
        d_cue.emplace([array = d_array.at(0)](double) { return array; }, d_aim.azimuth_deg(),
                      d_aim.options.look_tolerance_deg);
    if (d_array.live().size() < 2)
        return {};
    const cmatrix r = d_array
                          .reduced(moments{in.fresh > sampled_snapshots ? covariance(in.latest())
                                                                        : in.covariance})
                          .covariance;
    partition whole{1, 1, false, {}, {{r, double(in.fresh)}}};
    eigenmodes scene(whole.parts);
    const chosen_source seen = d_cue->choose(whole, scene);
    // With a source in nearly every mode, what that keeps may be interference.
    const modes& part = scene.parts[0];
    if (!seen.is_separable || !seen.warnings.empty() ||
        part.sources + (part.size() > 2) >= part.size())
        return {};
    const cvector weights = seen.weights.col(0);
    if (output_power >= least_share_kept * weights.dot(r * weights).real())
        return {};
    return {
        {"cancelling",
         "this method cancels much of the signal, which does not fit the look direction exactly; "
         "hold the gain on both sides of it (--hold), or use auto"}};
}

} // namespace gr::nullsteer::kernel
