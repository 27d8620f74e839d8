// A cue knows which source is wanted. The pipeline does all else: see docs/architecture.md.
#pragma once

#include "aim.h"
#include "kernel/base/warning.h"
#include "kernel/condition/channel_faults.h"
#include "kernel/known/occurrence.h"
#include "kernel/sources/listing.h"
#include "kernel/weights/beam.h"
#include "kernel/weights/continuity.h"

namespace gr::nullsteer::kernel {

class source_finder;

// What the user has said. Each cue reads its own part.
struct cue_settings {
    std::string name;
    long long channels = 0;
    double sample_rate_hz = 0; // of what the cue is given; 0 is unknown
    std::optional<kernel::aim> aim{};
    std::vector<long long> sense{};
    long long sources = 0;
    std::vector<beam> stored{};
    double filled = 1;           // the share of the band, about its centre, that a passband leaves
    std::vector<double> sides{}; // their centres in cycles per sample, if those are known
    std::vector<cfloat> waveform{};
    double period = 0; // the waveform's length, if that is no whole number of samples
    std::vector<cfloat> signature{};
};

// The snapshots behind one window's weights, conditioned. The output is due for the last `fresh`.
struct span {
    planes samples;
    std::vector<planes> sides; // the same antennas in the bands beside a passband
    surroundings around;
    size_t fresh;
    double power; // of a fresh sample, on an average channel
    // If it is inspected, the next two are of this span and the estimate is reported.
    bool is_inspected;
    const cmatrix& covariance; // of some of the fresh samples
    const std::vector<channel_fault>& faults;
    std::optional<int> asked{}; // the source that the user would keep, in place of the cue's
    const source_finder* sources = nullptr; // unless the cue finds them itself
    uint64_t end = 0;                       // in the stream

    size_t past() const { return samples.count - fresh; }
    planes latest() const { return samples.during(past(), fresh); }
    span unasked() const
    {
        span same = *this;
        same.asked.reset();
        return same;
    }
    Index empty_modes() const
    {
        return std::count_if(faults.begin(), faults.end(),
                             [](auto& fault) { return fault.is_redundant; });
    }
    // The channels that are neither dead nor copies, and at least one.
    std::vector<Index> live() const
    {
        std::vector<Index> found;
        for (Index n = 0; n < Index(samples.channels); ++n)
            if (std::none_of(faults.begin(), faults.end(),
                             [&](auto& fault) { return fault.is_redundant && fault.channel == n; }))
                found.push_back(n);
        return found.empty() ? std::vector<Index>{0} : found;
    }
};

// What a cue made of a span.
struct estimate {
    std::vector<beam> beams; // one for each output, as they are at the span's end
    std::string method, reason;
    int interferers = 0;
    warning_list warnings{};
    bool is_changing = false; // the weights were others earlier in the span
    source_list sources{};
    std::vector<occurrence> occurrences{}; // from the first fresh sample
    bool is_makeshift = false;             // nothing is learned yet, so there is nothing to freeze
};

warning out_of_nulls_warning(size_t nulls);

class cue {
public:
    virtual ~cue() = default;

    // A span that is not inspected needs nothing but its output.
    virtual estimate process(const span& in, planes out) = 0;
    // Whether it would rather have this span with its mean, which is then no DC offset.
    virtual bool takes_mean(const span& /*without*/) const { return false; }
    // The receiver has multiplied each channel by its gain.
    virtual void follow_step(const cvector& /*gains*/) {}
    // Whether the carriers that it keeps beat with each other, which would pass for such steps.
    virtual bool has_beats() const { return false; }

    // What it asks of the pipeline. These do not change once it is made.
    struct requirements {
        size_t window, span; // a span of 0 has no past
        size_t margin = 0;
        size_t least_snapshots = window / 8; // with fewer, the last weights are held
        size_t outputs = 1;
        beam shape{cmatrix(0, 1)};   // of every beam; one column may stand for all bands
        bool is_mostly_flat = false; // it uses its bands or taps only among echoes
        std::optional<persistence> continuity{};
        bool sides = false;
        bool finds_sources = false; // and lists them, and keeps the one that is asked for
        bool steps = false;         // even where spans do not overlap
        double harmless_delay = 0;  // between channels, in its own samples
        std::vector<Index> apart{}; // as for channel_faults
        cvector plain_beam{};       // what it is measured against, if not channel 0
    } needs;

protected:
    explicit cue(const window_sizes& sizes) : needs{sizes.window, sizes.span} {}
    explicit cue(size_t block) : needs{block, 0} {}
};

} // namespace gr::nullsteer::kernel
