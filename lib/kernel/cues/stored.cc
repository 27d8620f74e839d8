// Weights that were learned earlier are applied as they are.
#include "cue.h"

#include "kernel/base/require.h"
#include "kernel/weights/leak_check.h"

namespace gr::nullsteer::kernel {
namespace {

class stored_cue : public cue {
public:
    explicit stored_cue(const cue_settings& settings)
        : cue(window_sizes(settings.sample_rate_hz)), d_beams(settings.stored)
    {
        require(!d_beams.empty() && d_beams.size() <= max_channels,
                "there must be weights for 1 to ", max_channels, " outputs");
        needs.shape = d_beams[0];
        for (const beam& each : d_beams) {
            each.validate(settings.channels);
            require(each.has_taps == needs.shape.has_taps &&
                        each.weights.cols() == needs.shape.weights.cols(),
                    "the outputs' weights differ in shape");
        }
        needs.outputs = d_beams.size();
        needs.finds_sources = true; // of which it wants none
        needs.margin = needs.shape.margin();
        // A channel that is not used cannot be at fault, and a sense antenna may hear nothing.
        for (Index n = 0; n < settings.channels; ++n)
            if (std::all_of(d_beams.begin(), d_beams.end(), [&](const beam& each) {
                    return each.signature.size() && each.signature[n] == 0.0;
                }))
                needs.apart.push_back(n);
        // Only sense antennas' taps were learned on channels that were left unaligned.
        if (needs.shape.has_taps && !needs.apart.empty())
            needs.harmless_delay = needs.shape.weights.cols() / 2;
    }

    estimate process(const span& in, planes out) override
    {
        d_applier.apply(d_beams, in.latest(), {in.around.before + in.past(), in.around.after}, out);
        return {d_beams, "stored", "the weights are fixed", 0,
                check_for_leaks(d_beams, in.latest(), out)};
    }

private:
    const std::vector<beam> d_beams;
    beam_applier d_applier;
};

} // namespace

std::unique_ptr<cue> make_stored_cue(const cue_settings& settings)
{
    return std::make_unique<stored_cue>(settings);
}

} // namespace gr::nullsteer::kernel
