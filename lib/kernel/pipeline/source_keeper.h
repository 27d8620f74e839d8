// Lists the sources for a cue that makes its weights in another way, and keeps one of them in the
// cue's place if the user asks.
#pragma once

#include "kernel/cues/cue.h"
#include "kernel/sources/finder.h"
#include "kernel/sources/independence.h"

namespace gr::nullsteer::kernel {

class source_keeper {
public:
    // Its beams have the cue's `shape`.
    source_keeper(const cue_settings& settings, const cue::requirements& needs);

    void review(const span& in);
    const source_finder& finder() const { return d_finder; }
    void follow_step(const cvector& gains) { d_finder.tracks().multiply(gains); }
    // After the cue. If that has listed no sources, each is as likely as it is like the cue's own
    // signature.
    void complete(const span& in, estimate& found, planes out);

private:
    source_list list_by(const cvector& signature) const;
    beam keep(const span& in, const track& asked, planes out);

    const beam d_shape;
    source_finder d_finder;
    partitioner d_partitioner;
    refiner d_refiner;
    frame d_output;
    source_tracks d_followed; // the finder's, but for what the source that is kept has done since
    size_t d_searches = 0, d_unreviewed = 0;
};

} // namespace gr::nullsteer::kernel
