#include "resampler.h"

#include "kernel/base/algebra.h"
#include "kernel/passband/kaiser.h"

namespace gr::nullsteer::kernel {
namespace {

// Between two of these a straight line is wrong by less than −70 dB.
constexpr std::ptrdiff_t phases = 64;

} // namespace

resampler::resampler(double pass_edge, double stop_edge, double step) : d_step(step)
{
    const std::vector<float> fine = kaiser::low_pass(pass_edge / phases, stop_edge / phases);
    const std::ptrdiff_t half = fine.size() / 2;
    d_reach = half / phases;
    d_length = 2 * d_reach + 2;
    for (std::ptrdiff_t phase = 0; phase <= phases; ++phase)
        for (std::ptrdiff_t k = 0; k < std::ptrdiff_t(d_length); ++k) {
            const std::ptrdiff_t time = (k - std::ptrdiff_t(d_reach)) * phases - phase;
            d_taps.push_back(std::abs(time) <= half ? phases * fine[half + time] : 0);
        }
    d_input.assign(d_reach, 0);
}

void resampler::push(const float* samples, size_t count, std::vector<float>& out)
{
    d_input.insert(d_input.end(), samples, samples + count);
    read(out);
}

void resampler::finish(std::vector<float>& out)
{
    d_input.resize(d_input.size() + d_reach + 1);
    read(out);
}

void resampler::read(std::vector<float>& out)
{
    using row = Eigen::Map<const Eigen::VectorXf>;
    for (; size_t(d_next) + d_length <= d_input.size(); d_next += d_step) {
        const size_t first = d_next;
        const double place = (d_next - first) * phases;
        const size_t phase = place;
        const row samples(&d_input[first], d_length);
        const float before = samples.dot(row(&d_taps[phase * d_length], d_length)),
                    after = samples.dot(row(&d_taps[(phase + 1) * d_length], d_length));
        out.push_back(before + (after - before) * (place - phase));
    }
    const size_t spent = std::min<size_t>(d_next, d_input.size());
    d_input.erase(d_input.begin(), d_input.begin() + spent);
    d_next -= spent;
}

} // namespace gr::nullsteer::kernel
