// Divides a window into parts, in each of which every source has one signature.
#pragma once

#include "kernel/base/sub_bands.h"
#include "kernel/weights/partition.h"
#include "kernel/weights/weight_series.h"
#include "states.h"

namespace gr::nullsteer::kernel {

class partitioner {
public:
    // With `fixed_bands`, every window is divided into just so many bands.
    explicit partitioner(size_t fixed_bands = 0);

    // The best grid, and the states if there are any, by rising residual. `in` must outlive them.
    // Each column of `focus`, if it has any, multiplies the channels in one band.
    std::vector<partition> search(planes in, surroundings around, const cmatrix& focus);
    // Divides as an earlier window was divided. Nothing if that now leaves clearly more.
    std::vector<partition> repeat(const partition& earlier, planes in, surroundings around,
                                  const cmatrix& focus);
    void forget() { d_states.forget(); }

    // On the samples that were divided last.
    void apply(const weight_series& weights, const partition& window, planes out)
    {
        weights.apply(window, d_samples, d_bank, out);
    }

    planes samples() const { return d_samples; }
    const sub_bands& bank() const { return d_bank; }
    bool is_impulsive() const { return d_is_impulsive; }

private:
    std::vector<partition> empty_grids() const;
    void fill(std::vector<partition>& choices, surroundings around, const cmatrix& focus);
    void fill_banded(std::vector<partition>& grids);
    void fill_states(partition& window);

    const size_t d_fixed_bands;
    sub_bands d_bank;
    state_sorter d_states;
    planes d_samples;
    cmatrix d_sums; // a column for each of the finest parts
    double d_occupancy = 1;
    bool d_is_impulsive = false;
};

} // namespace gr::nullsteer::kernel
