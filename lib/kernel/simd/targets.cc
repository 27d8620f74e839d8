#include "simd.h"

#include <gnuradio/nullsteer/api.h>
#include <hwy/highway.h>

namespace gr::nullsteer::kernel::simd {

#ifdef HWY_COMPILE_ONLY_STATIC
std::vector<std::string> targets() { return {hwy::TargetName(HWY_STATIC_TARGET)}; }

void force_target(const std::string& name)
{
    if (!name.empty() && name != targets()[0])
        throw input_error("this machine has no vector target named " + name);
}
#else
std::vector<std::string> targets()
{
    std::vector<std::string> names;
    for (const auto target : hwy::SupportedAndGeneratedTargets())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

void force_target(const std::string& name)
{
    hwy::SetSupportedTargetsForTest(0);
    if (name.empty())
        return;
    for (const auto target : hwy::SupportedAndGeneratedTargets())
        if (name == hwy::TargetName(target))
            return hwy::SetSupportedTargetsForTest(target);
    throw input_error("this machine has no vector target named " + name);
}
#endif

} // namespace gr::nullsteer::kernel::simd
