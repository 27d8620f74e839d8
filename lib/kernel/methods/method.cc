#include "method.h"

#include "../require.h"
#include "conventional.h"
#include "d3ls.h"

namespace gr::nullsteer::kernel {
namespace {

template <class Method>
std::unique_ptr<method> make(const aim& aim)
{
    return std::make_unique<Method>(aim);
}

constexpr std::pair<const char*, std::unique_ptr<method> (*)(const aim&)> methods[] = {
    {"auto", make<d3ls>},
    {"d3ls", make<d3ls>},
    {"conventional", make<conventional>},
};

} // namespace

void aim::validate() const
{
    if (look)
        require_direction(*look);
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

std::string out_of_nulls_warning(size_t nulls)
{
    return text("the array has run out of nulls (it has ", nulls, "); interference may remain");
}

} // namespace gr::nullsteer::kernel
