#pragma once

#include "../robust/canceller.h"
#include "../robust/cutter.h"
#include "../robust/glide.h"
#include "banded_array.h"

namespace gr::nullsteer::kernel {

// Weights for each part of a cut, and means over the parts.
struct plan {
    partition parts;
    std::vector<cvector> weights;
    double residual = 0, floor = 0;
    survey typical;  // of the part with the median number of interferers
    solution solved; // of the whole, or of the middle part
    glide gliding{};
    std::vector<plane_wave> echoes{}; // that most parts agree on

    bool is_ideal() const;
};

// Cuts each window in the way that is expected to leave least noise and interference: not at all,
// by time, by the jammers' state, or by band.
class planner {
public:
    // A finer cut must promise 0.4 dB, which is more than the error of the promise.
    static constexpr double worthwhile = 1.1;

    explicit planner(const aim& aim);

    size_t margin() const { return d_cutter.margin(); }
    // Plans for the next window. Says whether the cuts were reviewed and none came near the ideal.
    bool advance(planes in, surroundings around);
    void apply(planes out);
    void start_afresh();

    const plan& current() const { return d_plan; }
    const cell& latest() const { return d_latest; }
    const cell& memory() const { return d_memory; }
    banded_array& array() { return d_array; }

private:
    plan plan_whole();
    // With `most` under the number of parts, only that many are solved, as a trial.
    plan plan_parts(partition parts, const plan& whole, size_t most = SIZE_MAX);
    std::vector<plan> try_cuts(const plan& whole);
    plan review(plan whole);
    double oversampling(const plan& whole);

    banded_array d_array;
    cutter d_cutter;
    cell d_latest, d_memory;
    cvector d_known_signature;
    std::vector<plane_wave> d_known_echoes;
    double d_oversampling = 1;
    int d_windows_to_review = 0;
    double d_reviewed_residual = 0;
    plan d_plan;
};

} // namespace gr::nullsteer::kernel
