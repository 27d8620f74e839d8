// What the occurrences from one transmitter have taught, for as long as one set of weights serves
// them.
#pragma once

#include "kernel/weights/beam.h"
#include "search.h"
#include "training.h"

namespace gr::nullsteer::kernel {

// A window's samples, which can be read on both sides, and how they are learned from.
struct classroom {
    const known_waveform& waveform;
    planes samples;
    std::vector<Index> live;
    Index taps;
    beam_applier& applier;

    // How far an occurrence may be moved from where the search saw it.
    Index reach() const { return taps / 2; }
    // Samples on each side of an occurrence that its measurement may read.
    Index slack() const { return reach() + known_waveform::most_shift + 2; }
    beam beam_of(const trained& learned) const;
};

class transmitter {
public:
    // From one arrival alone.
    transmitter(const classroom& room, const arrival& heard);

    // Learns from the newcomer's arrival too, if these weights serve it as well as its own. If not,
    // the newcomer is made to go on in their phase.
    bool absorb(const classroom& room, transmitter& newcomer);
    // For this window. The noise comes out as from the mean of the antennas.
    beam conclude(const classroom& room);

    double optimism() const { return d_trained.chosen.optimism; }
    const std::vector<Index>& live() const { return d_live; }

private:
    void teach(const classroom& room);
    void retrain(const classroom& room);
    void rescale(cdouble gain);
    // The arrival on the output of these weights, and its mean SINR.
    std::pair<arrival, double> hear(const classroom& room, arrival heard, Index reach) const;

    arrival d_heard; // the first, or enough of its periods
    std::vector<std::ptrdiff_t> d_firsts; // of their rows
    std::vector<Index> d_live;
    lesson d_lesson;
    trained_pair d_trained;
    bool d_is_new = true, d_may_be_flat = true;
};

} // namespace gr::nullsteer::kernel
