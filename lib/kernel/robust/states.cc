#include "states.h"

#include "../simd/simd.h"
#include "steadiness.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t most_states = 32; // one bit each
constexpr size_t seeding_stretches = 128;
// The log odds against a change at any one sample, to one given state.
constexpr float switch_cost = 8;
// Two covariances of one scene differ by N²/2 in log-likelihood; a state must earn this many N².
constexpr double cost_of_a_state = 3;

// −log p(x) = ‖W·x‖² + log det R, up to a constant
struct gaussian {
    gaussian(const cell& data, double floor)
    {
        // A covariance of few snapshots is too sure of its smallest eigenvalues.
        whitener = inverse_root(data.covariance,
                                floor * std::min(data.covariance.rows() / data.snapshots, 1.0));
        log_det = -2 * whitener.diagonal().real().array().log().sum();
    }
    double cost_of(const cmatrix& covariance) const
    {
        return (whitener * covariance).cwiseProduct(whitener.conjugate()).sum().real() + log_det;
    }

    cmatrix whitener;
    double log_det;
};

} // namespace

std::vector<cell> cells_of(planes samples, const std::vector<run>& runs, size_t parts)
{
    std::vector<cell> cells(parts, {cmatrix::Zero(samples.channels, samples.channels), 0});
    cmatrix sum(samples.channels, samples.channels);
    for (const run& each : runs) {
        simd::outer_sum(samples.during(each.start, each.length), sum.data());
        cells[each.part].covariance += sum;
        cells[each.part].snapshots += each.length;
    }
    for (cell& each : cells)
        each.covariance /= std::max(each.snapshots, 1.0);
    return cells;
}

void state_sorter::sort(planes samples, double floor)
{
    d_floor = floor;
    for (int rounds = d_states.empty() ? 2 : 1; rounds > 0; --rounds) {
        add_unexplained_states(samples);
        assign(samples);
        const auto is_rare = [&](const cell& state) {
            return state.snapshots < 4 * samples.channels;
        };
        d_states.erase(std::remove_if(d_states.begin(), d_states.end(), is_rare), d_states.end());
        if (d_states.empty())
            d_states.push_back({covariance(samples), double(samples.count)});
        merge_alike_states();
    }
    assign(samples);
}

// Seeds come from the short stretches that the present states explain worst.
void state_sorter::add_unexplained_states(planes samples)
{
    const size_t length = std::min(2 * samples.channels + 6, samples.count);
    std::vector<cell> stretches;
    rvector own_costs(seeding_stretches), costs = rvector::Constant(seeding_stretches, 1e30);
    for (size_t n = 0; n < seeding_stretches; ++n) {
        const size_t start = n * (samples.count - length) / (seeding_stretches - 1);
        stretches.push_back({covariance(samples.during(start, length)), double(length)});
        own_costs[n] = gaussian(stretches[n], d_floor).cost_of(stretches[n].covariance);
    }
    const auto offer = [&](const cell& state) {
        const gaussian model(state, d_floor);
        for (size_t n = 0; n < seeding_stretches; ++n)
            costs[n] = std::min(costs[n], model.cost_of(stretches[n].covariance));
    };
    std::for_each(d_states.begin(), d_states.end(), offer);

    const double worth = cost_of_a_state * samples.channels * samples.channels / length;
    while (d_states.size() < most_states) {
        // Of those that are worth a state, the purest: a stretch that straddles a hop costs more.
        Index best = 0;
        if (((costs - own_costs).array() > worth).select(own_costs, HUGE_VAL).minCoeff(&best) ==
            HUGE_VAL)
            return;
        d_states.push_back(stretches[best]);
        offer(d_states.back());
    }
}

void state_sorter::assign(planes samples)
{
    const size_t count = d_states.size();
    std::vector<mixer> whiteners;
    std::array<float, most_states> offsets{}, totals{};
    for (size_t state = 0; state < count; ++state) {
        const gaussian model(d_states[state], d_floor);
        whiteners.emplace_back(model.whitener);
        offsets[state] = model.log_det;
    }
    d_switches.resize(samples.count);
    d_leaders.resize(samples.count);

    uint8_t leader = 0;
    in_pieces(samples.count, tile_samples, [&](size_t start, size_t length) {
        const planes whitened = d_whitened.reshape(samples.channels, length);
        const planes scores = d_scores.reshape(count, length);
        for (size_t state = 0; state < count; ++state) {
            whiteners[state].apply(samples.during(start, length), whitened);
            simd::weigh(whitened, whitened, scores.rows(state, 1));
        }
        for (size_t time = 0; time < length; ++time) {
            const float lead = totals[d_leaders[start + time] = leader];
            uint32_t switches = 0;
            float least = HUGE_VALF;
            for (size_t state = 0; state < count; ++state) {
                const float behind = totals[state] - lead;
                switches |= uint32_t(!(behind <= switch_cost)) << state;
                const float total =
                    std::min(switch_cost, behind) + scores.re(state)[time] + offsets[state];
                leader = total < least ? state : leader;
                least = std::min(least, totals[state] = total);
            }
            d_switches[start + time] = switches;
        }
    });

    d_runs.clear();
    for (size_t end = samples.count, time = end, state = leader; time-- > 0;)
        if (time == 0 || d_switches[time] >> state & 1) {
            d_runs.push_back({time, end - time, state});
            end = time;
            state = d_leaders[time];
        }
    std::reverse(d_runs.begin(), d_runs.end());
    d_states = cells_of(samples, d_runs, count);
}

void state_sorter::merge_alike_states()
{
    const auto cost = [&](const cell& state) {
        return state.snapshots * gaussian(state, d_floor).log_det;
    };
    std::vector<double> costs(d_states.size());
    std::transform(d_states.begin(), d_states.end(), costs.begin(), cost);
    for (size_t first = 0; first < d_states.size(); ++first)
        for (size_t second = d_states.size() - 1; second > first; --second) {
            const cell both = merged(d_states[first], d_states[second], HUGE_VAL);
            const double together = cost(both);
            // Sorting makes even two halves of one state differ, by a little for each sample.
            constexpr double sorting_bias = 0.05;
            if (together - costs[first] - costs[second] <
                cost_of_a_state * both.covariance.size() + sorting_bias * both.snapshots) {
                d_states[first] = both;
                costs[first] = together;
                d_states.erase(d_states.begin() + second);
                costs.erase(costs.begin() + second);
            }
        }
}

} // namespace gr::nullsteer::kernel
