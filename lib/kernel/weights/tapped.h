// The covariance of several taps of every channel, in the order of a beam's: x(t + reach) first.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

// The largest odd number that gives no more weights than these, from 1 to 17.
Index taps_within(Index channels, Index weights);
// The most that are worth their cost and that so many snapshots can fix. It is an odd number. More
// channels need fewer.
Index affordable_taps(Index channels, size_t snapshots);

// Of the channels in `live`, whose plain covariance is `flat`. It reads taps/2 samples on each
// side.
moments tapped_moments(planes samples, const std::vector<Index>& live, const cmatrix& flat,
                       Index taps);

// The spectral density matrices that it implies, from the lowest frequency up. A source is one mode
// of each, whatever its echoes.
std::vector<moments> densities_of(const moments& tapped, Index channels);

} // namespace gr::nullsteer::kernel
