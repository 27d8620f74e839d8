#include "skew.h"

#include "kernel/base/fractional_delay.h"

namespace gr::nullsteer::kernel {
namespace {

// Larger delays could turn a tone from outside the main beam into the look direction.
constexpr double largest_delay = 0.2;
constexpr size_t probes = 32;
constexpr int most_iterations = 8;
// Gains in log-likelihood for each snapshot: 0.4 dB to adopt delays, and a tenth of that to go on.
constexpr double worth_adopting = 0.1, worth_a_step = 0.01;
constexpr double nudge = 0.01; // samples, for the slope

std::vector<fractional_delay> filters_for(const rvector& delays)
{
    std::vector<fractional_delay> filters;
    for (const double delay : delays)
        filters.emplace_back(delay, skew_reach);
    return filters;
}

struct assessment {
    double cost; // the mean of log det R
    rvector step;
};

// Stretches this short leave free dimensions even under a hopping jammer. With each one's R held
// fixed, the Gauss–Newton step δ minimises Σ (x + δ∘x′)ᴴR⁻¹(x + δ∘x′).
assessment assess(planes samples, const rvector& delays)
{
    const Index size = samples.channels;
    const size_t length = 4 * size + 12, room = samples.count - length - 2 * skew_reach;
    const auto present = filters_for(delays), nudged = filters_for(delays.array() + nudge);
    const frame both(2 * size, length);
    Eigen::MatrixXd curvature = Eigen::MatrixXd::Zero(size, size);
    rvector slope = rvector::Zero(size);
    double cost = 0;
    for (size_t n = 0; n < probes; ++n) {
        const planes raw = samples.during(skew_reach + n * room / (probes - 1), length);
        delay_channels(present, raw, {2 * skew_reach, 2 * skew_reach}, both.view().rows(0, size));
        delay_channels(nudged, raw, {2 * skew_reach, 2 * skew_reach}, both.view().rows(size, size));
        const cmatrix moments = covariance(both.view());
        const cmatrix r = moments.topLeftCorner(size, size);
        const cmatrix change_with_x = moments.bottomLeftCorner(size, size) - r;
        const cmatrix change =
            moments.bottomRightCorner(size, size) - r - change_with_x - change_with_x.adjoint();
        const cmatrix whitener = inverse_root(r), precision = whitener.adjoint() * whitener;
        cost -= 2 * whitener.diagonal().real().array().log().sum() / probes;
        slope += (change_with_x * precision).diagonal().real();
        curvature += change.cwiseProduct(precision.transpose()).real();
    }
    // A delay common to all cannot be seen, so it is held at zero.
    const cmatrix centring = cmatrix::Identity(size, size).array() - 1.0 / size;
    const cmatrix step =
        solve_loaded(centring * curvature * centring, 1e-12 * curvature.trace(), centring * slope);
    return {cost, -nudge * (centring * step).real()};
}

} // namespace

rvector better_delays(planes samples, rvector delays)
{
    if (samples.channels < 3 || samples.count < 8 * probes * samples.channels)
        return delays;
    const rvector given = delays;
    if (delays.size() == 0)
        delays.setZero(samples.channels);
    assessment best = assess(samples, delays);
    const double before = best.cost;
    for (int step = 0; step < most_iterations; ++step) {
        const rvector next = delays + best.step;
        if (!(next.array().abs() < largest_delay).all())
            return given;
        const assessment there = assess(samples, next);
        if (!(there.cost < best.cost - worth_a_step))
            break;
        std::tie(delays, best) = std::pair(next, there);
    }
    return best.cost < before - worth_adopting ? delays : given;
}

} // namespace gr::nullsteer::kernel
