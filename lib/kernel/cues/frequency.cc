#include "frequency.h"

#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

// Powers in the passband over those beside it.
constexpr double only_beside = 0.25, stands_out = 1.5, second_signal = 4;

} // namespace

frequency_cue::frequency_cue(long long channels, double sample_rate_hz, size_t sides)
    : blind_combiner(channels, sample_rate_hz, 1 + sides), d_diversity(d_pace)
{
}

verdict frequency_cue::combine(const span& in, planes out)
{
    const planes own = in.samples.rows(0, d_channels);
    const cmatrix inside = covariance(own);
    cmatrix beside = cmatrix::Zero(d_channels, d_channels);
    double sides = 0;
    for (size_t first = d_channels; first < inputs(); first += d_channels) {
        const cmatrix side = covariance(in.samples.rows(first, d_channels));
        beside += side;
        sides += side.trace().real() > 0;
    }
    const eigensystem present = decompose(inside);
    const double least = 200 * relative_loading * inside.trace().real();
    const bool has_sides = sides > 0 && own.count > 2 * d_channels;
    const auto weakest = [&](const rvector& powers) {
        return (powers.array() > least).select(powers, HUGE_VAL).minCoeff();
    };
    if (has_sides)
        beside /= sides;
    else
        beside.diagonal().setConstant(weakest(present.values));
    beside.diagonal().array() += least / 2;

    // A neighbour that stays outside needs no null, so the weights keep to the passband's sources.
    cmatrix whitener = whitener_of(beside);
    const rvector background = decompose(beside).values,
                  contrasts = decompose(whitener * inside * whitener.adjoint()).values;
    const double floor = std::min(weakest(present.values), weakest(background));
    const bool has_neighbour = (contrasts.array() > 1e-12 && contrasts.array() < only_beside).any();
    if (has_neighbour) {
        const cmatrix sources = present.vectors.rightCols(
            std::max<Index>((present.values.array() > 3 * floor).count(), 1));
        whitener *= sources * sources.adjoint();
    }
    const auto found = d_diversity.combine({own, in.around, in.fresh}, whitener, out);

    const int interferers = (background.array() > 10 * floor).count();
    verdict result{
        "frequency",
        interferers ? "what also shows beside the passband is nulled"
                    : "there is no interference, so the antennas are combined for the most signal",
        std::min<int>(interferers, d_channels - 1),
        {},
        {}};
    if (found.is_fading)
        result.reason += "; the weights follow the signal's fading";
    if (!has_sides && own.count >= tile_samples)
        result.warnings.emplace_back("the input holds no band beside the passband, so nothing is "
                                     "nulled; narrow the passband");
    else if (found.second > second_signal && found.second > found.level / 1000 &&
             own.count >= tile_samples)
        result.warnings.emplace_back(
            "more than one signal lives in the passband, and the strongest is kept; `nullsteer "
            "separate` gives each its own stream");
    else if (found.level < stands_out)
        result.reason += "; no signal stands out in the passband";
    return result;
}

} // namespace gr::nullsteer::kernel
