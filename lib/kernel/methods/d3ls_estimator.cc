#include "d3ls_estimator.h"

namespace gr::nullsteer::kernel {

d3ls_estimator::d3ls_estimator(const aim& aim) : d_aim(aim), d_channels(aim.array().channels())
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
    const planes last = d_last_tile.view();
    if (d_is_frozen && last.count > 0) {
        if (d_held.size() == 0)
            d_held = d_method->lasting_weights(last, covariance(last));
        for (size_t n = 0; n < out.channels; ++n) {
            std::fill_n(out.re(n), out.count, d_held[n].real());
            std::fill_n(out.im(n), out.count, d_held[n].imag());
        }
    } else {
        d_scrubber.scrub(in);
        d_method->process(in, d_signal.view().during(0, in.count), out);
        const size_t kept = std::min(in.count, std::max(tile_samples, d_aim.options.block));
        copy(in.during(in.count - kept, kept), d_last_tile.reshape(in.channels, kept));
        d_held.resize(0);
    }
    d_position += in.count;
    d_latest.emplace_back(d_position - 1, cvector::NullaryExpr(out.channels, [&](Index n) {
                              return cdouble(out.at(n, out.count - 1));
                          }));
}

} // namespace gr::nullsteer::kernel
