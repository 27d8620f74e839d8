#include "banded_array.h"

#include <numeric>

namespace gr::nullsteer::kernel {

banded_array::banded_array(const aim& aim, bool wide)
    : d_centre(aim.array()), d_live(d_centre.channels())
{
    std::iota(d_live.begin(), d_live.end(), 0);
    const double half_band_hz = aim.options.sample_rate_hz / 2;
    if (wide && 0 < half_band_hz && half_band_hz < aim.frequency_hz / 2)
        for (const double sign : {-1, 1}) {
            kernel::aim edge = aim;
            edge.frequency_hz += sign * half_band_hz;
            d_edges.push_back(edge.array());
        }
}

bool banded_array::choose_channels(const std::vector<channel_fault>& faults)
{
    std::vector<Index> live(d_centre.channels());
    std::iota(live.begin(), live.end(), 0);
    for (const channel_fault& fault : faults)
        live.erase(std::find(live.begin(), live.end(), fault.channel));
    if (live == d_live)
        return false;
    d_live = std::move(live);
    return true;
}

moments banded_array::reduced(moments data) const
{
    if (!has_all_channels())
        data.covariance = data.covariance(d_live, d_live).eval();
    return data;
}

cmatrix banded_array::restored(const cmatrix& rows) const
{
    cmatrix all = cmatrix::Zero(d_centre.channels(), rows.cols());
    all(d_live, Eigen::all) = rows;
    return all;
}

manifold banded_array::at(double offset) const
{
    const manifold whole =
        d_edges.empty() ? d_centre : d_centre.towards(d_edges[offset > 0], 2 * std::abs(offset));
    return has_all_channels() ? whole : whole.only(d_live);
}

} // namespace gr::nullsteer::kernel
