#include "kaiser.h"

#include <cmath>
#include <numeric>

namespace gr::nullsteer::kernel::kaiser {
namespace {

// 80 dB are promised. The rest covers the error of Kaiser's formulas, which is larger for short
// filters, and the sum of several stages' leaks.
constexpr double long_filter_db = 90, short_filter_db = 100;

double bessel_i0(double x)
{
    double sum = 1;
    for (double k = 1, term = 1; term > 1e-12 * sum; ++k)
        sum += term *= x * x / (4 * k * k);
    return sum;
}

// For a position from −1 to 1.
double window(double position, double rejection_db)
{
    const double beta = 0.1102 * (rejection_db - 8.7);
    return bessel_i0(beta * std::sqrt(1 - position * position)) / bessel_i0(beta);
}

double half_length(double transition, double rejection_db)
{
    return (rejection_db - 7.95) / (2.285 * 2 * M_PI * transition) / 2;
}

double ideal_low_pass(double cutoff, double time)
{
    return time == 0 ? 2 * cutoff : std::sin(2 * M_PI * cutoff * time) / (M_PI * time);
}

} // namespace

std::vector<float> low_pass(double pass_edge, double stop_edge)
{
    const double cutoff = (pass_edge + stop_edge) / 2;
    if (cutoff >= 0.5)
        return {1};
    const double reach = std::ceil(half_length(stop_edge - pass_edge, long_filter_db));
    std::vector<float> taps;
    for (double time = -reach; time <= reach; ++time)
        taps.push_back(ideal_low_pass(cutoff, time) * window(time / reach, long_filter_db));
    return taps;
}

std::vector<float> half_band(double edge)
{
    const double reach = 2 * std::ceil(half_length(0.5 - 2 * edge, short_filter_db) / 2);
    // Far from a narrow band, Lagrange's interpolator does with fewer: with K pairs it is wrong by
    // less than sin²ᴷ(π·edge)·C(2K − 1, K).
    const double error = std::pow(10, -short_filter_db / 20),
                 x = std::pow(std::sin(M_PI * edge), 2);
    if (3 * x * x < error)
        return {9 / 32.0, -1 / 32.0};
    if (10 * x * x * x < error)
        return {150 / 512.0, -25 / 512.0, 3 / 512.0};
    std::vector<float> pairs;
    for (double time = 1; time < reach; time += 2)
        pairs.push_back(ideal_low_pass(0.25, time) * window(time / reach, short_filter_db));
    // A gain of exactly 1 at 0 Hz is a gain of exactly 0 at the frequency that folds onto it.
    const double sum = std::accumulate(pairs.begin(), pairs.end(), 0.0);
    for (float& tap : pairs)
        tap /= 4 * sum;
    return pairs;
}

const simd::interpolation_table& interpolator()
{
    static const simd::interpolation_table table = [] {
        simd::interpolation_table made;
        for (size_t phase = 0; phase <= made.phases; ++phase)
            for (size_t k = 0; k < made.length; ++k) {
                const double time = double(k) - made.centre - double(phase) / made.phases;
                made.taps[phase][k] =
                    ideal_low_pass(0.5, time) * window(2 * time / made.length, short_filter_db);
            }
        return made;
    }();
    return table;
}

std::vector<float> fade_in(size_t length)
{
    std::vector<double> sums;
    for (size_t k = 0; k <= length; ++k)
        sums.push_back(window((2.0 * k + 1) / (length + 1) - 1, long_filter_db));
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
    std::vector<float> gains;
    for (size_t k = 0; k < length; ++k)
        gains.push_back(sums[k] / sums.back());
    return gains;
}

} // namespace gr::nullsteer::kernel::kaiser
