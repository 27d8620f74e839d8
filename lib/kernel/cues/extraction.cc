// What a report says of an extraction.
#include "extractor.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

// Noise and OFDM have no waveform to part them by, so only the model's accuracy does.
bool is_mixture(const extraction& done)
{
    constexpr double most_leak = 0.025, over_noise = 10, gaussian = 1.1;
    return done.first.leak > std::max(most_leak, over_noise * done.first.noise) &&
           done.information < gaussian;
}

// The rival is the source whose power is nearest that of the one kept.
warning inseparable_warning(const source_list& sources)
{
    const auto power = [](const listed_source& each) { return std::log(each.snr * each.width); };
    const auto kept =
        std::find_if(sources.begin(), sources.end(), std::mem_fn(&listed_source::is_kept));
    std::string rival = "another source";
    double nearest = HUGE_VAL;
    for (const listed_source& each : sources)
        if (kept != sources.end() && !each.is_kept &&
            std::abs(power(each) - power(*kept)) < nearest) {
            nearest = std::abs(power(each) - power(*kept));
            rival = text("source ", each.number);
        }
    return {"inseparable",
            text("the signal cannot be told apart from ", rival,
                 ", since both are steady, like noise and of like power; some of it may remain")};
}

std::string reason_for(const extraction& done)
{
    const partition& window = done.window;
    if (done.first.interferers == 0)
        return "there is no interference, so the beam is matched to the signal";
    if (window.is_by_state)
        return text("the interference hops or blinks, so each of its ", window.labels,
                    " states has its own weights");
    if (window.labels > 1)
        return "the scene is changing, so the weights follow it";
    return window.bands > 1 ? "the scene differs across the band, so the weights do too"
                            : "one set of weights nulls all the interference";
}

} // namespace

warning out_of_nulls_warning(size_t nulls)
{
    return {"out_of_nulls",
            text("the array has run out of nulls (it has ", nulls, "); interference may remain")};
}

estimate extraction::as_estimate(beam whole, std::string method) const
{
    const int nulls = last.weights.rows() - 1;
    estimate result{{std::move(whole)},
                    std::move(method),
                    reason_for(*this),
                    std::min(first.interferers, nulls),
                    first.warnings,
                    window.labels > 1 && first.interferers > 0,
                    sources};
    if (!first.note.empty())
        result.reason += "; " + first.note;
    if (is_aligned)
        result.reason += "; the channels are skewed in time, and were aligned first";
    if (result.warnings.empty() && is_mixture(*this))
        result.warnings.push_back(inseparable_warning(sources));
    // A source that surely fits its cue has had a dimension of its own.
    const bool is_sure = std::any_of(sources.begin(), sources.end(), [](auto& each) {
        return each.is_kept && each.probability > 0.9;
    });
    if (is_full && !is_sure && nulls > 1 && information < 1.5 && result.interferers >= nulls)
        result.warnings.push_back(out_of_nulls_warning(nulls));
    return result;
}

} // namespace gr::nullsteer::kernel
