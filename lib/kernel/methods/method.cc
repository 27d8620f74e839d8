#include "method.h"

#include "automatic.h"
#include "conventional.h"
#include "kernel/base/require.h"
#include "least_power.h"

namespace gr::nullsteer::kernel {
namespace {

template <class Method, size_t... Settings>
std::unique_ptr<method> make(const aim& aim)
{
    return std::make_unique<Method>(aim, Settings...);
}

constexpr std::pair<const char*, std::unique_ptr<method> (*)(const aim&)> methods[] = {
    {"auto", make<automatic>},
    {"d3ls", make<d3ls>},
    {"mvdr", make<lcmv>},
    {"lcmv", make<lcmv>},
    {"robust", make<automatic, 1>},
    {"wideband", make<automatic, 128>},
    {"power-inversion", make<power_inversion>},
    {"conventional", make<conventional>},
};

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
    for (const auto& [name, maker] : methods)
        names.emplace_back(name);
    return names;
}

std::unique_ptr<method> make_method(const aim& aim)
{
    aim.validate();
    std::string known;
    for (const auto& [name, maker] : methods) {
        if (aim.options.method == name)
            return maker(aim);
        known += text(known.empty() ? "" : ", ", name);
    }
    throw input_error(text("unknown method '", aim.options.method, "'; choose from ", known));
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

std::string out_of_nulls_warning(size_t nulls)
{
    return text("the array has run out of nulls (it has ", nulls, "); interference may remain");
}

} // namespace gr::nullsteer::kernel
