// What the occurrences from one transmitter have taught, for as long as one set of weights serves
// them.
#pragma once

#include "kernel/base/budget.h"
#include "kernel/weights/beam.h"
#include "training.h"
#include "waveform.h"

namespace gr::nullsteer::kernel {

// What a transmitter works with in one window. Times count from the first of `samples`.
struct training_window {
    const known_waveform& waveform;
    planes samples; // which can be read on both sides
    surroundings around;
    Index taps;
    beam_applier& applier;
    budget& refits; // of those that only some scenes need

    // Samples on each side of an occurrence that its measurement may read.
    Index slack() const { return taps / 2 + known_waveform::most_shift + 2; }
    // out.count samples of a beam's output, from `first` on.
    void apply(const beam& used, std::ptrdiff_t first, planes out) const;
};

class transmitter {
public:
    // From one arrival alone, on the channels that are `live`.
    transmitter(const training_window& window, const arrival& heard, std::vector<Index> live);

    // The most by which correct() moves an occurrence.
    static constexpr std::ptrdiff_t farthest_twin = 96;
    // Among the interference, the search may have been one of these shifts out. Says if it was.
    bool correct(const training_window& window, arrival& heard,
                 const std::vector<occurrence>& twins, bool is_own) const;
    // Whether it has learned enough, and this arrival is just like those that it learned from.
    bool expects(const training_window& window, const arrival& heard) const;
    // Learns from the newcomer's arrival too, if these weights serve it as well as its own do. If
    // not, the newcomer is made to go on in their phase.
    bool absorb(const training_window& window, transmitter& newcomer);
    // Gives the output from `first` on, and the weights at its end.
    beam serve(const training_window& window, std::ptrdiff_t first, planes out);
    // The next arrival replaces all that was learned.
    void outdate() { d_is_outdated = true; }
    // After a step of the channels' gains.
    void follow_step(const cvector& gains);

    // Whether this output is about as loud as the signal was, and far louder than its noise.
    bool seems_on(planes output) const;
    // Whether the last output needed other weights against an intruder.
    bool was_intruded_on() const { return d_was_intruded_on; }
    // Whether it began while the one before it was still on.
    bool has_cut_in() const { return d_has_cut_in; }
    double optimism() const { return d_trained.chosen.optimism; }

private:
    struct hearing {
        arrival heard;
        double sinr; // the mean
    };

    beam beam_of(const training_window& window, const trained& learned) const;
    hearing hear(const training_window& window, const trained& used, arrival heard,
                 Index reach) const;
    bool has_carrier_of(const training_window& window, const hearing& other) const;
    void teach(const training_window& window);
    void retrain(const training_window& window);
    void spare_the_unknown(const training_window& window);
    void spare_the_payload(const training_window& window);
    void approach_level(const training_window& window, double share);
    void rescale(cdouble gain);

    std::vector<Index> d_live;
    arrival d_heard;                      // the latest, or enough of its periods
    std::vector<std::ptrdiff_t> d_firsts; // of their rows; none once they have been served
    lesson d_lesson;
    trained_choices d_trained;
    bool d_has_cut_in = false, d_is_outdated = false, d_may_be_flat = true,
         d_was_intruded_on = false;
};

} // namespace gr::nullsteer::kernel
