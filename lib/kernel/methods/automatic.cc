#include "automatic.h"

#include "kernel/base/require.h"
#include "kernel/cues/direction.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

// D3LS lets through more noise than a plain beam, so the residual must be well over that.
constexpr double room_for_d3ls = 1.5;

// The azimuth near the look direction that is in every short stretch, whatever a hopper does.
double lasting_azimuth(planes samples, double floor, const manifold& array, const aim& aim)
{
    constexpr size_t stretches = 32;
    constexpr int steps = 50;
    const size_t size = samples.channels, length = 2 * size + 2;
    cmatrix precision = cmatrix::Zero(size, size);
    for (size_t stretch = 0; stretch < stretches; ++stretch) {
        const size_t start = stretch * (samples.count - length) / (stretches - 1);
        precision += solve_loaded(covariance(samples.during(start, length)), floor,
                                  cmatrix::Identity(size, size));
    }
    const auto azimuth = [&](Index step) {
        return aim.azimuth_deg() + aim.options.look_tolerance_deg * (step - steps) / steps;
    };
    Index best;
    rvector::NullaryExpr(2 * steps + 1, [&](Index step) {
        const cvector unit = array.steering(azimuth(step)).normalized();
        return power_along(precision, unit);
    }).minCoeff(&best);
    return azimuth(best % (2 * steps) ? best : steps);
}

} // namespace

automatic::automatic(const aim& aim, size_t default_bands)
    : cue(window_sizes(aim.options.sample_rate_hz)), d_aim(aim),
      d_fixed_bands(default_bands && aim.options.bands ? aim.options.bands : default_bands),
      d_array(aim, d_fixed_bands != 1)
{
    if (const size_t block = aim.options.block; block || d_fixed_bands)
        needs = {block ? block : std::max<size_t>(8192, 256 * d_fixed_bands), 0};
    needs.span = std::max(needs.span, needs.window);
    require(needs.window >= d_fixed_bands, "a block of ", needs.window, " snapshots cannot fill ",
            d_fixed_bands, " bands");
    start_afresh();
    needs.margin = d_extractor->margin();
    needs.shape.weights.resize(0, d_fixed_bands ? d_fixed_bands
                                                : d_extractor->source().bank().count());
    needs.finds_sources = true;
    needs.continuity = {slow_drift, slow_drift};
}

void automatic::start_afresh()
{
    const auto array_at = [this](double offset) { return d_array.at(offset); };
    d_extractor.emplace(std::make_unique<direction_cue>(array_at, d_aim.azimuth_deg(),
                                                        d_aim.options.look_tolerance_deg),
                        d_fixed_bands, d_aim.options.sample_rate_hz, d_aim.filled);
}

estimate automatic::process(const span& in, planes out)
{
    if (d_array.choose_channels(in.faults))
        start_afresh();
    if (d_array.live().size() == 1) {
        const cvector alone = d_array.restored(cvector::Ones(1));
        mixer::of_weights(alone).apply(in.latest(), out);
        return {{{alone, alone}}, "conventional", "only one channel works"};
    }
    const extraction& done = d_extractor->process(in, d_array.live(), out);
    if (!d_fixed_bands && d_array.has_all_channels() && d_array.centre().has_line() &&
        in.samples.channels > 2 && !in.asked)
        if (auto faster = try_d3ls(in, out)) {
            faster->sources = done.sources;
            return std::move(*faster);
        }

    return done.as_estimate({d_array.restored(done.last.weights),
                             d_array.restored(done.last.signature), done.last.centre},
                            d_fixed_bands           ? d_aim.options.method
                            : done.window.bands > 1 ? "wideband"
                                                    : "robust");
}

// D3LS trusts the model blindly, so it is tried only where its speed is what is lacking.
std::optional<estimate> automatic::try_d3ls(const span& in, planes out)
{
    const manifold& array = d_array.centre();
    const planes all = in.samples, fresh = in.latest();
    const bool is_too_short = all.count < 8 * all.channels;
    double azimuth_deg = d_aim.azimuth_deg();
    if (!is_too_short) {
        const auto floor =
            d_extractor->source().is_impulsive() ? short_stretch_floor(all) : std::nullopt;
        if (!floor || d_extractor->latest().window.residual * all.channels < room_for_d3ls * *floor)
            return std::nullopt;
        azimuth_deg = lasting_azimuth(all, *floor, array, d_aim);
    }
    d3ls single(array, array.steering(azimuth_deg), azimuth_deg, d3ls_options());
    const planes both = d_trial.reshape(2, fresh.count);
    in_pieces(fresh.count, single.needs.window, [&](size_t start, size_t length) {
        single.process(fresh.during(start, length), both.rows(0, 1).during(start, length),
                       planes());
    });
    // It is better if the other output is its own plus something else. Less power proves nothing,
    // since that may be the signal's.
    copy(out, both.rows(1, 1));
    const cmatrix r = covariance(both);
    const double own = r(0, 0).real(), other = r(1, 1).real();
    if (!is_too_short && !(own < 0.9 * other && std::abs(std::abs(r(0, 1)) / own - 1) < 0.2))
        return std::nullopt;
    copy(both.rows(0, 1), out);
    estimate result = single.describe(fresh, in.covariance);
    result.reason = "no covariance keeps up with the interference, so " + result.reason;
    result.is_changing = !is_too_short;
    return result;
}

} // namespace gr::nullsteer::kernel
