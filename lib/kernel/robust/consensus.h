// What the parts of a window tell each other. The signal, its echoes and the steady jammers stay
// put while the rest changes.
#pragma once

#include "canceller.h"

namespace gr::nullsteer::kernel {

// It plays the part of a noise subspace that lacks only the sources which are in every part.
cmatrix common_noise(const std::vector<survey>& scenes, const rvector& shares);

std::vector<solution> solve_apart(const std::vector<survey>& scenes, const evidence& beyond);
// The same, but an echo that most parts do not find must also explain the signal's level.
std::vector<solution> solve_together(const std::vector<survey>& scenes, const rvector& shares,
                                     evidence beyond);

// The lasting waves that most parts take for echoes.
std::vector<plane_wave> agreed_echoes(const std::vector<plane_wave>& lasting, const rvector& shares,
                                      const std::vector<solution>& solutions);

// What a part removes while it has lost sight of the signal may be that signal.
double power_at_risk(const std::vector<survey>& scenes, const rvector& shares,
                     const std::vector<solution>& solutions, const cvector& whole_weights);

} // namespace gr::nullsteer::kernel
