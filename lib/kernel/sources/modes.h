// Stage 2: the eigenvectors of each part, and which of them stand above the noise.
#pragma once

#include "kernel/base/algebra.h"

namespace gr::nullsteer::kernel {

struct modes {
    explicit modes(const moments& part);
    modes(eigensystem rising, double snapshots);

    Index size() const { return powers.size(); }
    // |eₖᴴa|² for each mode k
    rvector shares(const cvector& a) const { return vectors.adjoint().lazyProduct(a).cwiseAbs2(); }

    rvector powers; // falling
    cmatrix vectors;
    double snapshots;
    Index sources; // the first so many modes are not noise
};

struct eigenmodes {
    explicit eigenmodes(const std::vector<moments>& parts);

    // Whether most parts have a source in every mode but the last.
    bool is_full() const;

    std::vector<modes> parts;
    double floor; // the noise on one channel, or the weakest source's power if no noise shows
};

} // namespace gr::nullsteer::kernel
