// Evidence about which of the sources is wanted. The extractor does the rest.
#pragma once

#include "kernel/base/sub_bands.h"
#include "kernel/base/warning.h"
#include "kernel/sources/finder.h"
#include "kernel/sources/signature.h"

namespace gr::nullsteer::kernel {

struct chosen_source : first_estimate {
    std::optional<int> number{}; // of its track, if it has one
    std::string note{};
    warning_list warnings{};
    bool is_modelled = false; // as one plane wave
};

class source_judge {
public:
    virtual ~source_judge() = default;

    // Phases that make the signal's signature the same in every band, if it needs any.
    virtual cmatrix focus(const sub_bands&) const { return {}; }
    // Scores the sources, if there has been a search since it last did.
    virtual void weigh(const source_finder& finder) = 0;
    // First weights for the source that is `asked` for, or else for its own choice. It may change
    // the covariances, and their modes with them.
    virtual chosen_source aim_at(const source_tracks& tracks, std::optional<int> asked,
                                 bool is_fresh, partition& window, eigenmodes& scene) const = 0;
    virtual source_list list(const source_tracks& tracks, std::optional<int> kept) const = 0;
};

} // namespace gr::nullsteer::kernel
