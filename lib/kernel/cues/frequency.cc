// The signal lives in a passband, and the interference also shows beside it.
#include "cue.h"
#include "kernel/sources/diversity.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

// Powers in the passband over those beside it.
constexpr double only_beside = 0.25, stands_out = 1.5, second_signal = 4;

class frequency_cue : public cue {
public:
    explicit frequency_cue(const window_sizes& sizes) : cue(sizes), d_diversity(sizes)
    {
        needs.sides = true;
        needs.continuity = {slow_drift, 1};
    }

    estimate process(const span& in, planes out) override;

private:
    diversity_combiner d_diversity;
};

estimate frequency_cue::process(const span& in, planes out)
{
    const Index size = in.samples.channels;
    const double count = in.samples.count;
    const cmatrix inside = covariance(in.samples);
    const modes present({inside, count}, in.empty_modes());
    cmatrix beside = cmatrix::Zero(size, size);
    double sides = 0;
    for (const planes& samples : in.sides) {
        const cmatrix side = covariance(samples);
        beside += side;
        sides += side.trace().real() > 0;
    }
    const bool has_sides = sides > 0 && count > 2 * size;
    beside = has_sides ? cmatrix(beside / sides) : present.floor * cmatrix::Identity(size, size);
    beside.diagonal().array() += 100 * relative_loading * inside.trace().real();
    const modes background({beside, count}, in.empty_modes());

    // A neighbour that stays outside needs no null, so the weights keep to the passband's sources.
    cmatrix whitener = whitener_of(beside);
    const rvector contrasts = decompose(whitener * inside * whitener.adjoint()).values;
    const double floor = std::min(present.floor, background.floor);
    if (contrasts[in.empty_modes()] < only_beside) {
        const cmatrix sources = present.vectors.leftCols(
            std::max<Index>((present.powers.array() > 3 * floor).count(), 1));
        whitener *= sources * sources.adjoint();
    }
    const auto found = d_diversity.combine(in.samples, whitener, out);

    const int interferers = std::min(background.clear_sources(floor), size - 1);
    estimate result{
        {found.last},
        "frequency",
        interferers ? "what also shows beside the passband is nulled"
                    : "there is no interference, so the antennas are combined for the most signal",
        interferers,
        {},
        found.is_fading};
    if (found.is_fading)
        result.reason += "; the weights follow the signal's fading";
    if (found.level < stands_out)
        result.reason += "; no signal stands out in the passband";
    if (count < tile_samples)
        return result;
    if (!has_sides)
        result.warnings.push_back({"no_sides",
                                   "the input holds no band beside the passband, so nothing is "
                                   "nulled; narrow the passband"});
    const bool has_several = found.second > second_signal && found.second > found.level / 1000;
    // A mixture's gain on the signal is not one to carry on.
    needs.continuity->gain = has_several ? 0 : slow_drift;
    if (has_several)
        result.warnings.push_back(
            {"several_signals",
             "more than one signal lives in the passband, and the strongest is kept; `nullsteer "
             "separate` gives each its own stream"});
    return result;
}

} // namespace

std::unique_ptr<cue> make_frequency_cue(const cue_settings& settings)
{
    return std::make_unique<frequency_cue>(window_sizes(settings.sample_rate_hz));
}

} // namespace gr::nullsteer::kernel
