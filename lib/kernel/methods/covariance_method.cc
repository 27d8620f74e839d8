#include "covariance_method.h"

#include "kernel/base/require.h"
#include "kernel/sources/modes.h"
#include "kernel/weights/tapped.h"

namespace gr::nullsteer::kernel {
namespace {

// Taps are used where they halve the output's power, and tried in every block while they lower it
// by the second factor.
constexpr double taps_pay = 2, taps_gain = 1.4;
// Where they were no use, they are tried again when more is on the air, or after so many samples.
constexpr double more_crowded = 1.1;
constexpr size_t longest_rest = 1 << 21;

// Too few snapshots leave eigenvalues at zero; the smallest of the others stands in for the floor.
modes modes_of(const moments& data)
{
    return modes(data, std::max<Index>(data.covariance.rows() - data.snapshots, 0));
}

// The middle tap meets the constraints. If they are to hold at `every_frequency`, the other taps
// give them nothing (Frost). `whitener` is the inverse root of the taps' loaded covariance.
cvector least_power_taps(const cmatrix& whitener, const linear_constraints& held,
                         bool every_frequency)
{
    const Index size = held.columns.rows(), count = held.columns.cols(),
                taps = whitener.cols() / size, bound = every_frequency ? taps : 1;
    cmatrix white(whitener.rows(), bound * count);
    for (Index n = 0; n < bound; ++n)
        white.middleCols(n * count, count) =
            whitener.middleCols((taps / 2 - bound / 2 + n) * size, size) * held.columns;
    cvector gains = cvector::Zero(bound * count);
    gains.segment(bound / 2 * count, count) = held.gains;
    const double scale = white.norm();
    white /= scale;
    const cvector mixed = white * solve_loaded(white.adjoint() * white, 0, gains);
    return whitener.adjoint() * mixed / scale;
}

} // namespace

covariance_method::covariance_method(const aim& aim, const char* reason, double loading_over_noise)
    : cue(aim.options.block ? aim.options.block : std::max<size_t>(8192, 256 * aim.options.bands)),
      d_options(aim.options), d_reason(reason), d_loading(loading_over_noise)
{
    const size_t bands = aim.options.bands;
    for (const kernel::aim& each : each_look(aim))
        d_outputs.push_back({{each, bands > 1}});
    needs.outputs = d_outputs.size();
    if (bands > 1)
        d_bands.emplace(bands);
    require(needs.window >= bands, "a block of ", needs.window, " snapshots cannot fill ", bands,
            " bands");
    const Index taps = affordable_taps(array().centre().channels(), needs.window);
    needs.shape = {cmatrix(0, bands ? bands : taps), {}, 0, !bands && taps > 1};
    needs.margin = needs.shape.margin();
    needs.is_mostly_flat = !bands;
}

cvector covariance_method::weights_for(size_t look, const cmatrix& r, double floor,
                                       double offset) const
{
    const linear_constraints held = constraints_for(look, offset);
    return least_power(r, d_loading * floor, held.columns, held.gains);
}

estimate covariance_method::process(const span& in, planes out)
{
    const Index columns = needs.shape.weights.cols();
    estimate result{{}, d_options.method, d_reason};
    for (output& each : d_outputs) {
        if (each.array.choose_channels(in.faults))
            d_crowding = 0;
        result.beams.push_back(
            {cmatrix::Zero(in.samples.channels, columns), each.signature, 0, needs.shape.has_taps});
    }
    if (d_bands)
        adapt_in_bands(in, result.beams, out);
    if (!d_bands || in.is_inspected) {
        const moments data = array().reduced(moments{covariance(in.samples), double(in.fresh)});
        const modes flat = modes_of(data);
        for (size_t n = 0; n < d_outputs.size() && !d_bands; ++n)
            result.beams[n].weights.col(columns / 2) =
                array().restored(weights_for(n, data.covariance, flat.floor, 0));
        if (should_try_taps(in, flat))
            try_taps(in, data.covariance, flat.floor, result.beams);
    }
    if (!d_bands)
        d_applier.apply(result.beams, in.samples, in.around, out);
    if (in.is_inspected)
        describe(in, out, result);
    d_rested += in.fresh;
    return result;
}

void covariance_method::adapt_in_bands(const span& in, std::vector<beam>& beams, planes out)
{
    d_bands->split(in.samples, in.around);
    for (size_t band = 0; band < d_bands->count(); ++band) {
        const moments data = array().reduced(d_bands->statistics(band));
        const double floor = modes_of(data).floor;
        for (size_t n = 0; n < beams.size(); ++n)
            beams[n].weights.col(band) =
                array().restored(weights_for(n, data.covariance, floor, d_bands->centre(band)));
    }
    for (size_t n = 0; n < beams.size(); ++n) {
        for (size_t band = 0; band < d_bands->count(); ++band)
            d_bands->weigh(band, beams[n].weights.col(band));
        d_bands->join(out.rows(n, 1));
    }
}

bool covariance_method::should_try_taps(const span& in, const modes& flat)
{
    // Echoes take a second mode, so a lone source over three equal modes has none.
    const bool is_short = in.fresh < std::max<size_t>(tile_samples, 16 * flat.size()),
               is_plain = flat.sources <= (flat.size() > 3);
    if (!is_short && flat.sources + 2 <= flat.size())
        d_noise = flat.floor;
    if (is_short || is_plain) {
        d_census.reset();
        d_has_echoes = d_is_troubled = false;
        d_crowding = 0;
        for (output& each : d_outputs)
            each.is_tapped = false;
        return false;
    }
    const double crowding = 1 / flat.powers.cwiseInverse().sum();
    if (!(d_is_troubled && in.is_inspected) && !(d_has_echoes && needs.shape.has_taps) &&
        crowding < more_crowded * d_crowding && d_rested < longest_rest)
        return false;
    d_crowding = crowding;
    d_rested = 0;
    return true;
}

void covariance_method::try_taps(const span& in, const cmatrix& r, double flat_floor,
                                 std::vector<beam>& beams)
{
    const Index size = r.rows();
    d_taps = affordable_taps(in.samples.channels, in.fresh);
    const auto lacking = [&](size_t room) {
        return std::max<Index>(d_taps / 2 - Index(std::min(room, needs.margin)), 0);
    };
    const Index first = lacking(in.around.before), last = lacking(in.around.after);
    const moments tapped = tapped_moments(in.samples.during(first, in.fresh - first - last),
                                          array().live(), r, d_taps);
    const cvector& wanted = d_outputs[0].signature;
    d_census.emplace(densities_of(tapped, size), wanted.size() ? array().reduced(wanted) : wanted);
    if (d_census->shows_noise)
        d_noise = d_census->floor;
    const cmatrix whitener = inverse_root(tapped.covariance, d_loading * d_census->floor);

    d_has_echoes = false;
    for (size_t n = 0; n < beams.size(); ++n) {
        output& own = d_outputs[n];
        const bool has_look = own.signature.size() > 0;
        const cvector one_set = weights_for(n, r, flat_floor, 0),
                      taps = least_power_taps(whitener, constraints_for(n, 0), has_look);
        const double plain = power_along(r, one_set), least = power_along(tapped.covariance, taps);
        // What stands clear of the weakest mode comes from the look direction. Taps would only
        // cancel it with its own echoes.
        const bool is_signal =
            has_look && plain > clear_of_noise * flat_floor * one_set.squaredNorm();
        const bool gains = !is_signal && plain > taps_gain * least;
        own.least_power = gains ? least : 0;
        own.is_tapped = needs.shape.has_taps && gains && plain > taps_pay * least;
        d_has_echoes = d_has_echoes || gains;
        if (own.is_tapped) {
            cmatrix& weights = beams[n].weights;
            weights.middleCols((weights.cols() - d_taps) / 2, d_taps) =
                array().restored(taps.reshaped(size, d_taps));
        }
    }
    d_is_troubled =
        d_has_echoes || d_census->may_be_overrun || d_census->floor > clear_of_noise * d_noise;
}

bool covariance_method::leaves_interference(const output& own, const beam& used, double power) const
{
    if (own.least_power > 0 && power > clear_of_noise * own.least_power)
        return true;
    if (!std::isfinite(d_noise))
        return d_census->may_be_overrun;
    // With a look, a loud output may be the signal's, unless no mode is left to the noise.
    const double noise_gain = used.weights.squaredNorm() / (d_bands ? d_bands->count() : 1);
    return power > clear_of_noise * d_noise * noise_gain &&
           d_census->floor > clear_of_noise * d_noise;
}

void covariance_method::describe(const span& in, planes out, estimate& result) const
{
    result.interferers = count_interferers(in.samples, in.covariance, d_outputs[0].signature);
    if (d_census) {
        if (d_has_echoes && d_census->wide_sources > 0)
            result.interferers = d_census->wide_sources;
        // A stream's ends let a jammer through a filter.
        const size_t edge = std::min(needs.margin, out.count / 4);
        const planes inner = out.during(edge, out.count - 2 * edge);
        const rvector powers = energies(inner) / inner.count;
        for (size_t n = 0; n < d_outputs.size() && result.warnings.empty(); ++n)
            if (leaves_interference(d_outputs[n], result.beams[n], powers[n])) {
                warning found = out_of_nulls_warning(array().live().size() - 1);
                if (d_options.bands && powers[n] > clear_of_noise * d_outputs[n].least_power &&
                    d_outputs[n].least_power > 0)
                    found.sentence += ". Its echoes need taps, so leave out the bands (--bands)";
                result.warnings.push_back(std::move(found));
                result.reason = "there may be more interference than the array can null";
            }
    }
    if (d_bands)
        result.reason += text(", in ", d_bands->count(), " bands");
    if (d_outputs[0].is_tapped)
        result.reason += text(", with ", d_taps, " taps, since the scene differs across the band");
}

} // namespace gr::nullsteer::kernel
