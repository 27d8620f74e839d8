// What is known of one transmitter, whichever cue will judge it.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// The variance of a signature along a stronger source, of which nothing is known.
constexpr double unknown = 10;

// A signature of about unit length, and the covariance of its error. That is large along stronger
// sources: a weak one is only seen in the dimensions that they leave.
struct signature_estimate {
    cvector mean;
    cmatrix error;

    // The second moment of the signature, if it may have changed by this variance on each channel.
    cmatrix expected(double change) const;
    // Of the channels matrix·x.
    signature_estimate through(const cmatrix& matrix) const;
};

// change·(change + error)⁻¹ keeps the dimensions in which a change of that variance would show.
cmatrix sure_part(const cmatrix& error, double change);
// From 0 to 1: the squared cosine between two signatures, in the dimensions that both are sure of.
double likeness(const signature_estimate& a, const signature_estimate& b, double change);
// From 0 to 1: how well a plain beam on this unit vector hears a source.
double prominence(const signature_estimate& own, const cvector& look);
// That a source has this signature but for such a share of its power, against chance.
double odds_of_signature(const signature_estimate& own, const cvector& unit, double mismatch);
// Wiener's estimate from a measurement and a second moment, at unit length.
signature_estimate fused(const cmatrix& expected, const signature_estimate& measured);

struct source {
    signature_estimate signature; // pooled over the band
    double power = 0;             // over all antennas
    double peak = 0;              // the most that it has in any band or stretch
    double noise = 0;             // on one antenna
    cdouble turn = 0;             // E[s(t)·s*(t − 1)]/E|s|², which gives its centre and width
    double clarity = 1;           // from 0 to 1: that it is a transmitter and no remnant of one
    double scatter = 0;           // the variance that echoes add to the signature on each channel
    // In equal bands from the lowest up, if it was found so. Those where it was not seen are empty.
    std::vector<signature_estimate> by_band{};

    double echo_share() const { return signature.mean.size() * scatter; }
    // In cycles per sample. The width is that of a flat spectrum with the same spread.
    double centre() const;
    double width() const;
};

// The width of a flat spectrum whose neighbouring samples are so correlated.
double width_of(cdouble turn);

} // namespace gr::nullsteer::kernel
