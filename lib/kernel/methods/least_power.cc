#include "least_power.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double lcmv_loading_over_noise = 3;
// Satellites together come near the noise, and must stay well under the loading.
constexpr double inversion_loading_over_noise = 10;

} // namespace

lcmv::lcmv(const aim& aim)
    : covariance_method(aim, "least output power under the constraints", lcmv_loading_over_noise),
      d_nulls(aim.options.nulls)
{
    for (const kernel::aim& each : each_look(aim)) {
        output& own = d_outputs[d_azimuths.size()];
        const auto& azimuths =
            d_azimuths.emplace_back(constrained_azimuths(each.azimuth_deg(), aim.options));
        own.signature = own.array.centre().steering(azimuths[0]);
    }
    const size_t channels = d_outputs[0].signature.size(),
                 constraints = d_azimuths[0].size() + d_nulls.size();
    require(constraints <= channels, channels, " elements cannot meet ", constraints,
            " constraints; give fewer nulls or offsets");
    for (const direction& null : d_nulls) {
        require_direction(null);
        kernel::aim towards = aim;
        towards.look = null;
        const cvector signature = towards.array().steering(null.azimuth_deg).normalized();
        for (const output& each : d_outputs)
            require(std::norm(each.signature.normalized().dot(signature)) < 1 - 1e-6,
                    "the array cannot tell the null at ", null.azimuth_deg,
                    "° from the look direction");
        d_null_arrays.emplace_back(towards, aim.options.bands > 1);
    }
}

linear_constraints lcmv::constraints_for(size_t look, double offset) const
{
    const banded_array& own = d_outputs[look].array;
    const manifold array = own.at(offset);
    const Index held = d_azimuths[look].size(), count = held + d_nulls.size();
    cmatrix columns(array.channels(), count);
    for (Index n = 0; n < held; ++n)
        columns.col(n) = array.steering(d_azimuths[look][n]);
    for (size_t n = 0; n < d_nulls.size(); ++n)
        columns.col(held + n) =
            own.reduced(d_null_arrays[n].at(offset).steering(d_nulls[n].azimuth_deg));
    cvector gains = columns.adjoint() * columns.col(0) / columns.col(0).squaredNorm();
    gains.tail(count - held).setZero();
    return {columns, gains};
}

power_inversion::power_inversion(const aim& aim)
    : covariance_method(aim, "everything above the noise is nulled", inversion_loading_over_noise)
{
}

linear_constraints power_inversion::constraints_for(size_t look, double) const
{
    return {cvector::Unit(d_outputs[look].array.live().size(), 0), cvector::Ones(1)};
}

} // namespace gr::nullsteer::kernel
