// From a survey to weights. docs/auto.md gives the reasoning.
#pragma once

#include "survey.h"

namespace gr::nullsteer::kernel {

struct solution {
    cvector weights;
    double residual = 0; // the noise, interference and self-cancellation expected at the output
    double chance = 0;   // the part of that which comes of having few snapshots
    std::vector<plane_wave> echoes;
};

struct evidence {
    // The model's error as other cells showed it; it counts if it is larger than this cell's own.
    double model_variance = 0;
    // Snapshots for each independent one, where signal and interference share a narrow band.
    double oversampling = 1;
    // For a part of a window: the echoes that the whole found, and the waves that are in every
    // part.
    std::vector<plane_wave> suspects{}, lasting{};
    bool may_find_echoes = true;
};

bool is_among(const plane_wave& wave, const std::vector<plane_wave>& others);

// The plain beam holds the signal plus Σ hᵢzᵢ, where zᵢ are the modes that hold no signal. Both the
// data's correlations and the model's plane waves measure h, and each is weighed by its variance.
solution cancel_interference(const survey& scene, const evidence& beyond);

} // namespace gr::nullsteer::kernel
