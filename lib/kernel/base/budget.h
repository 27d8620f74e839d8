#pragma once

#include <algorithm>

namespace gr::nullsteer::kernel {

// Bounds the mean cost of an iteration that a scene may ask for without end. What easy windows
// leave is kept for hard ones, and a stream begins with a full store.
class budget {
public:
    budget(double each_window, double most) : d_each(each_window), d_most(most), d_left(most) {}

    void next_window(double windows = 1) { d_left = std::min(d_left + windows * d_each, d_most); }
    // False, and free, if too little is left.
    bool spend(double cost)
    {
        const bool is_enough = d_left >= cost;
        d_left -= is_enough * cost;
        return is_enough;
    }
    // For work that has proved dearer than was spent on it. Later windows pay the debt.
    void charge(double cost) { d_left -= cost; }

private:
    double d_each, d_most, d_left;
};

} // namespace gr::nullsteer::kernel
