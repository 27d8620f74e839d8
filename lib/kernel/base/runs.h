#pragma once

#include "algebra.h"

namespace gr::nullsteer::kernel {

// Consecutive snapshots of one stretch or one state.
struct run {
    size_t start, length, label;
};

// Equal ones from the first to the end of a range, each with its own label.
std::vector<run> stretches(std::pair<size_t, size_t> range, size_t count);

// For each label, the samples of its runs. One that has none gets an empty piece.
using labelled_pieces = std::vector<std::vector<planes>>;
labelled_pieces pieces_of(planes samples, const std::vector<run>& runs, size_t labels);
std::vector<moments> moments_of(planes samples, const std::vector<run>& runs, size_t labels);

} // namespace gr::nullsteer::kernel
