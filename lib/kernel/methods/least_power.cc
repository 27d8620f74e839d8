#include "least_power.h"

#include "kernel/base/require.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

// Loading stops the weights from chasing the noise, and spares sources weaker than itself.
constexpr double lcmv_loading_over_noise = 3;
// Satellites together come near the noise, and must stay well under the loading.
constexpr double inversion_loading_over_noise = 10;

// Too few snapshots leave eigenvalues at zero; the smallest of the others stands in for the floor.
double floor_of(const moments& data)
{
    return modes(data, std::max<Index>(data.covariance.rows() - data.snapshots, 0)).floor;
}

} // namespace

lcmv::lcmv(const aim& aim)
    : covariance_method(aim, "least output power under the constraints"),
      d_azimuths(constrained_azimuths(aim.azimuth_deg(), aim.options))
{
    const manifold array = aim.array();
    d_signature = array.steering(d_azimuths[0]);
    const cvector look = d_signature.normalized();
    const size_t constraints = d_azimuths.size() + aim.options.nulls.size();
    require(constraints <= array.channels(), array.channels(), " elements cannot meet ",
            constraints, " constraints; give fewer nulls or offsets");
    for (const direction& null : aim.options.nulls) {
        require_direction(null);
        kernel::aim towards = aim;
        towards.look = null;
        const cvector signature = towards.array().steering(null.azimuth_deg).normalized();
        require(std::norm(look.dot(signature)) < 1 - 1e-6, "the array cannot tell the null at ",
                null.azimuth_deg, "° from the look direction");
        d_null_arrays.emplace_back(towards, aim.options.bands > 1);
    }
}

cvector lcmv::weights_for(const moments& data, double offset)
{
    const manifold array = d_array.at(offset);
    const Index looks = d_azimuths.size(), count = looks + d_null_arrays.size();
    cmatrix constraints(array.channels(), count);
    for (Index n = 0; n < looks; ++n)
        constraints.col(n) = array.steering(d_azimuths[n]);
    for (Index n = looks; n < count; ++n) {
        const double azimuth_deg = d_aim.options.nulls[n - looks].azimuth_deg;
        constraints.col(n) =
            d_array.reduced(d_null_arrays[n - looks].at(offset).steering(azimuth_deg));
    }
    cvector gains = constraints.adjoint() * constraints.col(0) / constraints.col(0).squaredNorm();
    gains.tail(count - looks).setZero();
    return least_power(data.covariance, lcmv_loading_over_noise * floor_of(data), constraints,
                       gains);
}

power_inversion::power_inversion(const aim& aim)
    : covariance_method(aim, "everything above the noise is nulled")
{
}

cvector power_inversion::weights_for(const moments& data, double)
{
    return least_power(data.covariance, inversion_loading_over_noise * floor_of(data),
                       cvector::Unit(data.covariance.rows(), 0), cvector::Ones(1));
}

} // namespace gr::nullsteer::kernel
