#include "automatic.h"

#include "kernel/base/require.h"
#include "kernel/condition/health.h"
#include "kernel/cues/direction_cue.h"
#include "kernel/sources/noise_floor.h"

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
        return unit.dot(precision * unit).real();
    }).minCoeff(&best);
    return azimuth(best % (2 * steps) ? best : steps);
}

std::string reason_for(const extraction& done)
{
    const partition& window = done.window;
    if (done.first.interferers == 0)
        return "there is no interference, so the beam is matched to the signal";
    if (window.is_by_state)
        return text("the interference hops or blinks, so each of its ", window.labels,
                    " states has its own weights");
    if (window.labels > 1)
        return "the scene is changing, so the weights follow it";
    return window.bands > 1 ? "the scene differs across the band, so the weights do too"
                            : "one set of weights nulls all the interference";
}

} // namespace

automatic::automatic(const aim& aim, size_t default_bands)
    : d_aim(aim),
      d_fixed_bands(default_bands && aim.options.bands ? aim.options.bands : default_bands),
      d_span(d_fixed_bands ? std::max<size_t>(8192, 256 * d_fixed_bands) : pace().span),
      d_window(d_span), d_array(aim, d_fixed_bands != 1)
{
    if (aim.options.block) {
        d_span = d_window = aim.options.block;
    } else if (!d_fixed_bands) {
        const pace by_rate(aim.options.sample_rate_hz);
        std::tie(d_span, d_window) = std::pair(by_rate.span, by_rate.window);
    }
    require(d_window >= d_fixed_bands, "a block of ", d_window, " snapshots cannot fill ",
            d_fixed_bands, " bands");
    start_afresh();
}

void automatic::start_afresh()
{
    const auto array_at = [this](double offset) { return d_array.at(offset); };
    d_extractor.emplace(std::make_unique<direction_cue>(array_at, d_aim.azimuth_deg(),
                                                        d_aim.options.look_tolerance_deg),
                        d_fixed_bands, pace(d_aim.options.sample_rate_hz).leisure);
    d_seen = 0;
}

void automatic::process(planes in, planes out, surroundings around)
{
    if (in.count >= tile_samples && d_array.choose_channels(sampled_covariance(in)))
        start_afresh();
    const size_t past = std::min({around.before, d_span - in.count, d_seen});
    const planes span = in.during(-past, past + in.count);
    d_seen += in.count;
    d_d3ls.reset();
    if (d_array.live().size() == 1)
        return mixer::of_weights(d_array.restored(cvector::Ones(1))).apply(in, out);
    d_extractor->process(span, d_array.live(), {around.before - past, around.after}, out);
    if (!d_fixed_bands && d_array.has_all_channels() && d_array.centre().has_line() &&
        in.channels > 2)
        try_d3ls(span, out);
}

// D3LS trusts the model blindly, so it is tried only where its speed is what is lacking.
void automatic::try_d3ls(planes span, planes out)
{
    const extraction& done = d_extractor->latest();
    const manifold& array = d_array.centre();
    const bool is_too_short = span.count < 8 * span.channels;
    double azimuth_deg = d_aim.azimuth_deg();
    if (!is_too_short) {
        const auto floor =
            d_extractor->source().is_impulsive() ? short_stretch_floor(span) : std::nullopt;
        if (!floor ||
            done.window.residual * span.channels < room_for_d3ls * *floor * done.scale * done.scale)
            return;
        azimuth_deg = lasting_azimuth(span, *floor, array, d_aim);
    }
    d_d3ls.emplace(array, array.steering(azimuth_deg), azimuth_deg, d3ls_options());
    const planes in = span.during(span.count - out.count, out.count),
                 both = d_trial.reshape(2, in.count);
    in_pieces(in.count, d_d3ls->window(), [&](size_t start, size_t length) {
        d_d3ls->process(in.during(start, length), both.rows(0, 1).during(start, length), planes());
    });
    // It is better if the other output is its own plus something else. Less power proves nothing,
    // since that may be the signal's.
    copy(out, both.rows(1, 1));
    const cmatrix r = covariance(both);
    const double own = r(0, 0).real(), other = r(1, 1).real();
    if (is_too_short || (own < 0.9 * other && std::abs(std::abs(r(0, 1)) / own - 1) < 0.2))
        copy(both.rows(0, 1), out);
    else
        d_d3ls.reset();
}

verdict automatic::describe(planes in, const cmatrix& r) const
{
    if (d_d3ls) {
        verdict result = d_d3ls->describe(in, r);
        result.reason = "no covariance keeps up with the interference, so " + result.reason;
        return result;
    }
    if (d_array.live().size() == 1)
        return {
            "conventional", "only one channel works", 0, d_array.restored(cvector::Ones(1)), {}};
    const extraction& done = d_extractor->latest();
    const bool is_banded = done.window.bands > 1;
    verdict result{d_fixed_bands ? d_aim.options.method
                   : is_banded   ? "wideband"
                                 : "robust",
                   reason_for(done), done.first.interferers,
                   d_array.restored(done.weights.col(done.signal_band)), done.first.warnings};
    if (!done.first.note.empty())
        result.reason += "; " + done.first.note;
    if (done.is_aligned)
        result.reason += "; the channels are skewed in time, and were aligned first";
    if (done.weights.cols() > 1) {
        result.band_weights.setZero(in.channels, done.weights.cols());
        result.band_weights(d_array.live(), Eigen::all) = done.weights;
    }
    const int nulls = done.weights.rows() - 1;
    result.interferers = std::min(result.interferers, nulls);
    if (done.is_full && nulls > 1 && done.information < 1.5 && result.interferers >= nulls)
        result.warnings = {out_of_nulls_warning(nulls)};
    return result;
}

} // namespace gr::nullsteer::kernel
