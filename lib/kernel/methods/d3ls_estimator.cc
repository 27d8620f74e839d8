#include "d3ls_estimator.h"

namespace gr::nullsteer::kernel {

d3ls_estimator::d3ls_estimator(const aim& aim)
    : d_aim(aim), d_channels(aim.array().channels()), d_monitor(d_channels)
{
    retarget(aim);
}

void d3ls_estimator::retarget(const aim& aim)
{
    aim.validate();
    aim.array().require_channels(d_channels);
    d_method = d3ls(aim);
    d_signal.reshape(1, window());
    d_aim = aim;
}

void d3ls_estimator::process(planes in, planes out, surroundings)
{
    d_monitor.scrub(in, 0);
    d_method->process(in, d_signal.view().during(0, in.count), out);
}

} // namespace gr::nullsteer::kernel
