#pragma once

#include "kernel/weights/partition.h"

#include <limits>

namespace gr::nullsteer::kernel {

// Finding weights costs more than all else, and a scene that has not changed needs no new ones.
class stationarity {
public:
    // Whether the last weights that were found serve this window too. If not, it takes this window
    // to be the one behind the next.
    bool keeps_weights(const partition& window);
    // The next window gets weights of its own.
    void renew() { d_kept = std::numeric_limits<int>::max() - 1; }

private:
    bool is_as_before(const partition& window) const;

    std::vector<moments> d_parts; // behind the weights
    int d_steady = 0, d_kept = 0; // windows since the last change, and since the weights were found
};

} // namespace gr::nullsteer::kernel
