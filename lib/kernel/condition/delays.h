// Receivers that start at different moments leave their channels whole samples apart.
#pragma once

#include "kernel/base/frame.h"

namespace gr::nullsteer::kernel {

// The most that a search looks at. It finds delays of half as many, and somewhat more.
constexpr size_t delay_search_samples = 16384;

using delay_list = std::vector<std::ptrdiff_t>;

// By how many samples each channel lags the first one that shares anything with another. A delay of
// up to `explained` samples, such as a wave takes to cross the array, counts as none. Those that
// are `known` stay unless others are clearly better.
delay_list find_delays(planes samples, double explained, delay_list known);

} // namespace gr::nullsteer::kernel
