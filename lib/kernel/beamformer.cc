#include "beamformer.h"

#include "kernel/base/require.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {

beamformer::beamformer(const aim& aim)
    : d_aim(aim), d_channels(aim.array().channels()), d_monitor(d_channels)
{
    retarget(aim);
}

void beamformer::retarget(const aim& aim)
{
    const manifold array = aim.array();
    array.require_channels(d_channels);
    // With no look direction, the reference channel stands for the plain beam.
    const cvector look =
        aim.look ? array.steering(aim.look->azimuth_deg) : cvector::Unit(d_channels, 0);
    require(look.norm() > 0, "the array's model has no response in the look direction");
    std::vector<std::unique_ptr<method>> methods;
    methods.push_back(make_method(aim));
    require(aim.options.more_looks.size() < max_channels, "there can be at most ", max_channels,
            " looks");
    for (const direction& look : aim.options.more_looks)
        methods.push_back(make_method({aim.model, aim.frequency_hz, look, aim.options}));
    require(d_methods.empty() || methods.size() == d_methods.size(),
            "the number of looks cannot change, since each has an output");
    d_methods = std::move(methods);
    d_cancellation.reset();
    if (d_methods[0]->trusts_the_model())
        d_cancellation.emplace(aim);
    // What a wave takes to cross the array.
    d_channel_monitor.harmless_delay =
        array.phase_radius() / M_PI * aim.options.sample_rate_hz / aim.frequency_hz;
    d_caution = array.caution();
    d_plain_weights = look / look.squaredNorm();
    d_aim = aim;
    d_newly_aimed = true;
}

void beamformer::process(planes in, planes out, surroundings around)
{
    d_monitor.scrub(in, margin());
    for (size_t n = 0; n < d_methods.size(); ++n)
        d_methods[n]->process(in, out.rows(n, 1), around);
    d_output_energy += simd::energy(out, 0);
    d_position += in.count;
    if (around.after == 0 || d_newly_aimed ||
        d_position - d_reported >= d_aim.options.report_interval)
        report(in, out);
}

void beamformer::report(planes in, planes out)
{
    const size_t samples = d_position - d_reported;
    const cmatrix r = d_cancellation ? covariance(in) : sampled_covariance(in);
    const planes plain = d_plain.reshape(1, in.count);
    mixer::of_weights(d_plain_weights).apply(in, plain);
    status result{d_methods[0]->describe(in, r),
                  d_reported,
                  samples,
                  d_monitor.mean_powers(),
                  d_output_energy / samples,
                  energies(plain)[0] / in.count,
                  simd::energy(out, 0) / out.count};
    // One set of weights stands for all the bands' if it would do within 3 dB as well.
    if (result.weights.dot(r * result.weights).real() < 2 * result.recent_power)
        result.band_weights.resize(0, 0);

    std::vector<std::string>& warnings = result.warnings;
    d_channel_monitor.check(in, r, d_position);
    if (d_channel_monitor.is_misaligned())
        warnings.clear();
    else if (d_cancellation && in.count >= tile_samples)
        warnings.push_back(d_cancellation->warning({r, double(in.count)}, result.recent_power));
    for (const auto& found : {d_monitor.warnings(), d_channel_monitor.warnings()})
        warnings.insert(warnings.end(), found.begin(), found.end());
    if (result.channel_powers.sum() == 0)
        warnings.emplace_back("every channel is silent");
    warnings.push_back(d_caution);
    warnings.erase(std::remove(warnings.begin(), warnings.end(), ""), warnings.end());

    d_status = std::move(result);
    d_monitor.reset();
    d_output_energy = 0;
    d_reported = d_position;
    d_newly_aimed = false;
}

} // namespace gr::nullsteer::kernel
