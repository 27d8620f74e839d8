#include "method.h"

#include "automatic.h"
#include "cancellation.h"
#include "conventional.h"
#include "kernel/base/require.h"
#include "kernel/sources/modes.h"
#include "least_power.h"

namespace gr::nullsteer::kernel {
namespace {

template <class Method, size_t... Settings>
std::unique_ptr<cue> make(const aim& aim)
{
    return std::make_unique<Method>(aim, Settings...);
}

// The options that a method reads. One that `trusts_model` would null a signal that is a little off
// the model's steering vector. One that takes `phasors` needs no modulation to find the signal.
enum trait {
    block = 1,
    bands = 2,
    d3ls_shape = 4,
    constraints = 8,
    looks = 16,
    trusts_model = 32,
    phasors = 64
};

constexpr struct method_row {
    const char* name;
    std::unique_ptr<cue> (*make)(const aim&);
    int traits;
} methods[] = {
    {"auto", make<automatic>, block | looks},
    {"d3ls", make<d3ls>, block | d3ls_shape | constraints | looks | trusts_model | phasors},
    {"mvdr", make<lcmv>, block | bands | constraints | looks | trusts_model | phasors},
    {"lcmv", make<lcmv>, block | bands | constraints | looks | trusts_model | phasors},
    {"robust", make<automatic, 1>, block | bands | looks},
    {"wideband", make<automatic, 128>, block | bands | looks},
    {"power-inversion", make<power_inversion>, block | bands},
    {"conventional", make<conventional>, looks | phasors},
};

const method_row& method_named(const std::string& name)
{
    std::string known;
    for (const method_row& row : methods) {
        if (name == row.name)
            return row;
        known += text(known.empty() ? "" : ", ", row.name);
    }
    throw input_error(text("unknown method '", name, "'; choose from ", known));
}

warning_list unused_options(const beamformer_options& options, int traits)
{
    const std::tuple<const char*, bool, trait> given[] = {
        {"block", options.block, block},
        {"bands", options.bands, bands},
        {"taps", options.taps, d3ls_shape},
        {"form", options.form != d3ls_options().form, d3ls_shape},
        {"constraint_offsets_deg (--hold)", !options.constraint_offsets_deg.empty(), constraints},
        {"more_looks", !options.more_looks.empty(), looks}};
    warning_list found;
    for (const auto& [name, is_given, needed] : given)
        if (is_given && !(traits & needed))
            found.push_back({"unused_option",
                             text(name, " has no effect on the method '", options.method, "'")});
    return found;
}

// The chosen method, once for each look unless it serves them all. The first is the one that is
// described.
class steered : public cue {
public:
    explicit steered(const aim& aim);

    estimate process(const span& in, planes out) override;
    // The papers' scenes are constant phasors. If nothing varies in the look direction, the wanted
    // signal may be part of the mean.
    bool takes_mean(const span& without) const override
    {
        const auto count = [&](const cvector& beside) {
            return count_interferers(without.samples, without.covariance, beside);
        };
        const int sources = d_takes_phasors ? count({}) : 0;
        return d_takes_phasors && sources + 1 < int(without.samples.channels) &&
               count(needs.plain_beam) == sources;
    }

private:
    bool d_takes_phasors;
    std::vector<std::unique_ptr<cue>> d_looks;
    std::optional<direction_cue> d_direction; // for a method that finds no sources
    bool d_trusts_model, d_has_look;
    warning_list d_warnings; // about the settings
};

steered::steered(const aim& aim) : cue(0)
{
    aim.validate();
    const method_row& method = method_named(aim.options.method);
    const manifold array = aim.array();
    const cvector look = aim.look ? array.steering(aim.look->azimuth_deg) : cvector();
    require(!aim.look || look.norm() > 0,
            "the array's model has no response in the look direction");
    require(aim.options.more_looks.size() < max_channels, "there can be at most ", max_channels,
            " looks");
    const std::vector<kernel::aim> aims = each_look(aim);
    for (size_t n = 0; n < aims.size(); n += d_looks.back()->needs.outputs)
        d_looks.push_back(method.make(aims[n]));
    d_takes_phasors = method.traits & phasors;
    d_trusts_model = method.traits & trusts_model;
    d_has_look = aim.look.has_value();
    if (!d_looks[0]->needs.finds_sources)
        d_direction.emplace([array](double) { return array; },
                            aim.look.value_or(direction{90}).azimuth_deg,
                            aim.options.look_tolerance_deg);
    d_warnings = unused_options(aim.options, method.traits);
    if (!array.caution().empty())
        d_warnings.push_back({"calibration", array.caution()});

    needs = d_looks[0]->needs;
    needs.outputs = aims.size();
    needs.plain_beam = look / look.squaredNorm();
    // What a wave takes to cross the array.
    needs.harmless_delay =
        array.phase_radius() / M_PI * aim.options.sample_rate_hz / aim.frequency_hz;
}

estimate steered::process(const span& in, planes out)
{
    estimate result = d_looks[0]->process(in, out.rows(0, d_looks[0]->needs.outputs));
    for (size_t n = 1; n < d_looks.size(); ++n)
        for (beam& more : d_looks[n]->process(in.unasked(), out.rows(n, 1)).beams)
            result.beams.push_back(std::move(more));
    if (d_direction && in.is_inspected) {
        d_direction->weigh(*in.sources);
        result.sources = d_direction->list(in.sources->tracks(),
                                           d_has_look ? d_direction->held() : std::nullopt);
        for (listed_source& each : result.sources)
            each.probability *= d_has_look;
        if (d_trusts_model && in.fresh >= tile_samples)
            append(result.warnings,
                   check_cancellation(in, *d_direction, energies(out)[0] / out.count));
    }
    append(result.warnings, d_warnings);
    return result;
}

} // namespace

void aim::validate() const
{
    if (look)
        require_direction(*look);
    require(0 <= options.look_tolerance_deg && options.look_tolerance_deg <= 90,
            "the look tolerance must lie from 0° to 90°");
    require(options.sample_rate_hz >= 0, "the sample rate cannot be negative");
    require(options.nulls.empty() || options.method == "lcmv" || options.method == "mvdr",
            "the method '", options.method, "' takes no set nulls; use lcmv");
    require(options.block <= max_block, "the block is ", options.block,
            " snapshots and the limit is ", max_block);
}

double aim::azimuth_deg() const
{
    require(look.has_value(), "the method '", options.method, "' needs a look direction");
    return look->azimuth_deg;
}

std::vector<std::string> method_names()
{
    std::vector<std::string> names;
    for (const method_row& row : methods)
        names.emplace_back(row.name);
    return names;
}

std::unique_ptr<cue> make_direction_cue(const cue_settings& settings)
{
    require(settings.aim.has_value(), "steering by direction needs an array");
    aim at_rate = *settings.aim;
    at_rate.options.sample_rate_hz = settings.sample_rate_hz;
    at_rate.filled = settings.filled;
    at_rate.array().require_channels(settings.channels);
    return std::make_unique<steered>(at_rate);
}

std::vector<aim> each_look(const aim& first)
{
    std::vector<aim> aims{first};
    for (const direction& other : first.options.more_looks) {
        require_direction(other);
        aims.emplace_back(first).look = other;
    }
    return aims;
}

std::vector<double> constrained_azimuths(double look_deg, const d3ls_options& options)
{
    std::vector<double> azimuths{look_deg};
    for (const double offset : options.constraint_offsets_deg) {
        require_direction({offset});
        if (std::find(azimuths.begin(), azimuths.end(), look_deg + offset) == azimuths.end())
            azimuths.push_back(look_deg + offset);
    }
    return azimuths;
}

} // namespace gr::nullsteer::kernel
