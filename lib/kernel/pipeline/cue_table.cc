#include "cue_table.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {

using cue_maker = std::unique_ptr<cue>(const cue_settings&);

// Each row names the function that ends its cue's file.
#define NULLSTEER_CUES(ROW)                                                                        \
    ROW("direction", make_direction_cue)                                                           \
    ROW("frequency", make_frequency_cue)                                                           \
    ROW("whole-band", make_whole_band_cue)                                                         \
    ROW("bursts", make_burst_cue)                                                                  \
    ROW("sense", make_sense_cue)                                                                   \
    ROW("known", make_known_cue)                                                                   \
    ROW("signature", make_signature_cue)                                                           \
    ROW("separate", make_separate_cue)                                                             \
    ROW("stored", make_stored_cue)

#define NULLSTEER_DECLARE(name, maker) cue_maker maker;
NULLSTEER_CUES(NULLSTEER_DECLARE)

std::unique_ptr<cue> make_cue(const cue_settings& settings)
{
    const long long channels = settings.channels;
    require(channels >= 2 && size_t(channels) <= max_channels, "there ",
            channels == 1 ? "is 1 channel" : text("are ", channels, " channels"),
            "; this needs from 2 to ", max_channels);
    require(settings.sample_rate_hz >= 0 && std::isfinite(settings.sample_rate_hz),
            "the sample rate is ", settings.sample_rate_hz,
            " Hz; it must be above 0, or 0 for unknown");
#define NULLSTEER_ENTRY(name, maker) {name, maker},
    const std::pair<const char*, cue_maker*> cues[] = {NULLSTEER_CUES(NULLSTEER_ENTRY)};
    for (const auto& [name, maker] : cues)
        if (settings.name == name)
            return maker(settings);
    throw input_error(text("unknown cue '", settings.name, "'"));
}

} // namespace gr::nullsteer::kernel
