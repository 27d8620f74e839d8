// The user has measured the signal's gain on each channel. The pipeline keeps the source that is
// most like that. Until there is one, the signature itself is trusted.
#include "cue.h"
#include "kernel/base/require.h"
#include "kernel/sources/signature.h"

namespace gr::nullsteer::kernel {
namespace {

class signature_cue : public cue {
public:
    explicit signature_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;
    void follow_step(const cvector& gains) override
    {
        d_signature = gains.cwiseProduct(d_signature).normalized() * d_signature.norm();
    }

private:
    cvector d_signature; // with a gain of 1 on an average channel
    sub_bands d_bank;
};

signature_cue::signature_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)), d_signature(settings.signature),
      d_bank(needs.window < needs.span || settings.channels > 16 ? 8 : 32)
{
    require(d_signature.size() == settings.channels, "the signature has ", d_signature.size(),
            d_signature.size() == 1 ? " gain" : " gains", ", and there are ", settings.channels,
            " channels");
    require(d_signature.allFinite() && !d_signature.isZero(0),
            "the signature's gains must be finite, and not all zero");
    d_signature = d_signature.stableNormalized() * std::sqrt(settings.channels);
    needs.shape.weights.resize(0, d_bank.count());
    needs.margin = needs.shape.margin();
    needs.continuity = {slow_drift, 1};
    needs.keeps_likeliest = true;
}

estimate signature_cue::process(const span& in, planes out)
{
    d_bank.split(in.samples, in.around);
    std::vector<moments> parts;
    for (size_t band = 0; band < d_bank.count(); ++band)
        parts.push_back(d_bank.statistics(band));
    const eigenmodes scene(parts, in.empty_modes());
    const beam trusted{trust_signature(scene, d_signature).weights, d_signature};
    beam_applier().apply({trusted}, in.latest(), {in.around.before + in.past(), in.around.after}, out);
    return {{trusted},
            "signature",
            "no source is like the signature, so all that stands above the noise is nulled",
            count_interferers(in.latest(), in.covariance, d_signature),
            {{"not_found", "no source has been found with this signature; unless the signal lies "
                           "under the noise, measure it again"}}};
}

} // namespace

std::unique_ptr<cue> make_signature_cue(const cue_settings& settings)
{
    return std::make_unique<signature_cue>(settings);
}

} // namespace gr::nullsteer::kernel
