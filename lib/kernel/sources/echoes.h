// A strong source whose paths differ in length fills more than one mode, and so takes more than one
// null. A short filter of its own output takes the further modes out of the channels.
#pragma once

#include "kernel/base/algebra.h"
#include "kernel/base/windowing.h"

#include <optional>

namespace gr::nullsteer::kernel {

class echo_filter {
public:
    static constexpr Index reach = 3, taps = 2 * reach + 1;

    // Of the source that these weights give. Nothing unless both halves of the samples show the
    // same echoes, and those reach the weakest mode or one of the `others`, which are rows for
    // outputs of unit power.
    static std::optional<echo_filter> fit(planes samples, const cvector& weights,
                                          const cmatrix& others);

    // It reads `reach` samples on each side.
    void remove(planes in, surroundings around, planes out) const;
    // A column for each tap: these weights behind the filter.
    cmatrix taps_for(const cvector& weights) const;

private:
    echo_filter(cvector weights, cmatrix echoes)
        : d_weights(std::move(weights)), d_echoes(std::move(echoes))
    {
    }

    cvector d_weights;
    cmatrix d_echoes; // what each tap of the source's output adds to the channels
};

} // namespace gr::nullsteer::kernel
