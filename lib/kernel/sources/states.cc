#include "states.h"

#include "kernel/base/parallel.h"
#include "kernel/simd/simd.h"
#include "state_paths.h"

#include <numeric>
#include <utility>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t seeding_stretches = 128;
// Two covariances of one scene differ by N²/2 in log-likelihood; a state must earn this many N².
constexpr double cost_of_a_state = 3;
// From a fresh start, training goes on while it gains this much log-likelihood for each sample.
constexpr double progress = 0.01;
constexpr int most_rounds = 5;

double cost(const moments& state, double floor)
{
    return state.snapshots > 0 ? state.snapshots * gaussian(state, floor).log_det : 0;
}

moments merged(const moments& one, const moments& other)
{
    const double total = one.snapshots + other.snapshots;
    const double share = other.snapshots / std::max(total, 1.0);
    return {(1 - share) * one.covariance + share * other.covariance, total};
}

} // namespace

// The power of N whitened channels has the variance N if they are Gaussian, and less if steady.
bool is_impulsive(planes samples)
{
    // Three standard deviations over a Gaussian's, for the thousand snapshots that are looked at.
    constexpr double impulsive = 1.2;
    const cmatrix w = inverse_root(covariance(samples));
    const size_t stride = samples.count / 1024 + 1;
    cvector snapshot(samples.channels);
    double second = 0, fourth = 0, count = 0;
    for (size_t time = 0; time < samples.count; time += stride, ++count) {
        for (size_t n = 0; n < samples.channels; ++n)
            snapshot[n] = samples.at(n, time);
        const double power = w.lazyProduct(snapshot).squaredNorm();
        second += power;
        fourth += power * power;
    }
    return fourth * count > second * second * (1 + impulsive / samples.channels);
}

void state_sorter::sort(planes samples, double floor)
{
    d_floor = floor;
    double before = HUGE_VAL;
    for (int rounds = d_states.empty() ? most_rounds : 1; rounds > 0; --rounds) {
        add_unexplained_states(samples);
        d_runs = likeliest_runs(samples, d_states, d_floor);
        d_states = moments_of(samples, d_runs, d_states.size());
        const double cost = merge_states() / samples.count;
        if (std::exchange(before, cost) < cost + progress)
            break;
    }
    add_history();
}

void state_sorter::add_history()
{
    constexpr double most_windows = 16;
    const std::vector<moments> earlier = std::exchange(d_lasting, d_states);
    const Index entries = d_states[0].covariance.size();
    cmatrix columns(entries, earlier.size());
    for (size_t n = 0; n < earlier.size(); ++n)
        columns.col(n) = earlier[n].covariance.reshaped();
    for (size_t n = 0; n < d_states.size() && !earlier.empty(); ++n) {
        Index nearest;
        gaussian(d_states[n], d_floor).costs_of(columns).minCoeff(&nearest);
        moments past = earlier[nearest];
        past.snapshots = std::min(past.snapshots, most_windows * d_states[n].snapshots);
        const moments both = merged(past, d_states[n]);
        if (cost(both, d_floor) - cost(past, d_floor) - cost(d_states[n], d_floor) <
            cost_of_a_state * entries)
            d_lasting[n] = both;
    }
}

// Seeds come from the short stretches that the present states explain worst.
void state_sorter::add_unexplained_states(planes samples)
{
    const size_t length = std::min(2 * samples.channels + 6, samples.count);
    const size_t size = samples.channels;
    cmatrix stretches(size * size, seeding_stretches); // a covariance in each column
    const auto stretch = [&](Index n) {
        return moments{stretches.col(n).reshaped(size, size), double(length)};
    };
    rvector own_costs(seeding_stretches), costs = rvector::Constant(seeding_stretches, 1e30);
    each_in_parallel(seeding_stretches, tile_samples, [&](size_t n) {
        const size_t start = n * (samples.count - length) / (seeding_stretches - 1);
        stretches.col(n) = covariance(samples.during(start, length)).reshaped();
        own_costs[n] = gaussian(stretch(n), d_floor).costs_of(stretches.col(n))[0];
    });
    const auto offer = [&](const moments& state) {
        costs = costs.cwiseMin(gaussian(state, d_floor).costs_of(stretches));
    };
    std::for_each(d_states.begin(), d_states.end(), offer);

    const double worth = cost_of_a_state * samples.channels * samples.channels / length;
    while (d_states.size() < simd::max_states) {
        // Of those that are worth a state, the purest: a stretch that straddles a hop costs more.
        Index best = 0;
        if (((costs - own_costs).array() > worth).select(own_costs, HUGE_VAL).minCoeff(&best) ==
            HUGE_VAL)
            return;
        d_states.push_back(stretch(best));
        offer(d_states.back());
    }
}

// Alike states become one, and a state too rare to solve joins the one that it suits best.
double state_sorter::merge_states()
{
    const auto cost = [&](const moments& state) { return kernel::cost(state, d_floor); };
    std::vector<double> costs(d_states.size());
    std::transform(d_states.begin(), d_states.end(), costs.begin(), cost);
    for (size_t leaving = d_states.size(); leaving-- > 0 && d_states.size() > 1;) {
        const moments& state = d_states[leaving];
        const bool is_rare = state.snapshots < 4 * state.covariance.rows();
        size_t host = leaving;
        double least = is_rare ? HUGE_VAL : cost_of_a_state * state.covariance.size();
        for (size_t other = 0; other < (is_rare ? d_states.size() : leaving); ++other) {
            // Sorting makes even two halves of one state differ, by a little for each sample.
            constexpr double sorting_bias = 0.05;
            const moments both = merged(d_states[other], state);
            const double loss = cost(both) - costs[other] - costs[leaving] -
                                !is_rare * sorting_bias * both.snapshots;
            if (other != leaving && loss < least)
                std::tie(host, least) = std::pair(other, loss);
        }
        if (host == leaving)
            continue;
        costs[host] = cost(d_states[host] = merged(d_states[host], state));
        d_states.erase(d_states.begin() + leaving);
        costs.erase(costs.begin() + leaving);
        for (run& each : d_runs) {
            each.label = each.label == leaving ? host : each.label;
            each.label -= each.label > leaving;
        }
    }
    return std::accumulate(costs.begin(), costs.end(), 0.0);
}

} // namespace gr::nullsteer::kernel
