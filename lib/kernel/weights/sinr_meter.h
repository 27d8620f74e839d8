// The interference and noise that a cue's weights leave, whichever cue made them.
//
// Interference is what the passband has in common with the bands beside it. With R whitened by a
// side's covariance, that is R with its eigenvalues cut off at 1: a neighbour is beside the
// passband alone, and the signal in it alone.
// Few antennas cannot tell a neighbour on each side from interference, but the gaps between
// channels can: the noise is no more than what the same weights leave in the sides' quietest band.
#pragma once

#include "beam.h"
#include "kernel/base/sample_queue.h"
#include "kernel/passband/band.h"

namespace gr::nullsteer::kernel {

// Of the first output. Each is a ratio of powers.
struct sinr_reading {
    double sinr;
    // Over channel 0's SINR. With no signal, it is how much less comes through weights of length 1.
    double gain;
};

class sinr_meter {
public:
    // The passband fills this share of its rate.
    sinr_meter(size_t outputs, double filled);

    // `bands` are the passband's channels and its sides', of which `empty` are dead or copies.
    // There is no reading where nothing shows the noise.
    std::optional<sinr_reading> measure(const std::vector<planes>& bands, Index empty,
                                        const std::vector<beam>& beams, planes out);
    // For each sample measured: channel 0, and each output's r.m.s. noise, of which 0 is unknown.
    sample_queue& rows() { return d_rows; }

private:
    void remember(const std::vector<planes>& bands, planes out);
    std::optional<cmatrix> interference(Index empty) const;
    planes heard_beside(const std::vector<planes>& bands, const cvector& weights);
    double quietest_of(planes beside, rvector& spectrum);
    void shape_in_time(planes beside, planes noise) const;
    sinr_reading reading(const cvector& weights, double noise, Index nulls) const;

    const double d_filled;
    sample_queue d_rows;
    // Means over the window, and over those before it if it is short
    std::vector<cmatrix> d_covariances;
    rvector d_powers;
    cmatrix d_with_antenna; // of channel 0 and the first output
    double d_snapshots = 0;
    std::vector<rvector> d_spectra; // of each output's weights on the sides
    sub_bands d_bank;
    frame d_beside;
};

} // namespace gr::nullsteer::kernel
