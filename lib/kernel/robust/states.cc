#include "states.h"

#include "../simd/simd.h"
#include "steadiness.h"

namespace gr::nullsteer::kernel {
namespace {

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
    // The mean cost of the samples behind each covariance is tr(R⁻¹·S) + log det R.
    rvector costs_of(const cmatrix& covariance_columns) const
    {
        const cmatrix precision = whitener.adjoint() * whitener;
        return (covariance_columns.adjoint() * precision.reshaped()).real().array() + log_det;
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
    for (int rounds = d_states.empty() ? 5 : 1; rounds > 0; --rounds) {
        add_unexplained_states(samples);
        assign(samples);
        merge_states();
    }
}

// Seeds come from the short stretches that the present states explain worst.
void state_sorter::add_unexplained_states(planes samples)
{
    const size_t length = std::min(2 * samples.channels + 6, samples.count);
    const size_t size = samples.channels;
    cmatrix stretches(size * size, seeding_stretches); // a covariance in each column
    const auto stretch = [&](Index n) {
        return cell{stretches.col(n).reshaped(size, size), double(length)};
    };
    rvector own_costs(seeding_stretches), costs = rvector::Constant(seeding_stretches, 1e30);
    for (size_t n = 0; n < seeding_stretches; ++n) {
        const size_t start = n * (samples.count - length) / (seeding_stretches - 1);
        stretches.col(n) = covariance(samples.during(start, length)).reshaped();
        own_costs[n] = gaussian(stretch(n), d_floor).costs_of(stretches.col(n))[0];
    }
    const auto offer = [&](const cell& state) {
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

void state_sorter::assign(planes samples)
{
    const size_t count = d_states.size();
    std::vector<mixer> whiteners;
    simd::viterbi_paths paths{switch_cost, {}};
    paths.offsets.fill(1e30f);
    double first_log_det = 0;
    for (size_t state = 0; state < count; ++state) {
        const gaussian model(d_states[state], d_floor);
        whiteners.emplace_back(model.whitener);
        // Only differences count, and these do not depend on the input's scale.
        first_log_det = state ? first_log_det : model.log_det;
        paths.offsets[state] = model.log_det - first_log_det;
    }
    d_switches.resize(samples.count);
    d_leaders.resize(samples.count);

    in_pieces(samples.count, tile_samples, [&](size_t start, size_t length) {
        const planes whitened = d_whitened.reshape(samples.channels, length);
        const planes scores = d_scores.reshape(count, length);
        for (size_t state = 0; state < count; ++state) {
            whiteners[state].apply(samples.during(start, length), whitened);
            simd::weigh(whitened, whitened, scores.rows(state, 1));
        }
        simd::advance_paths(scores, paths, &d_switches[start], &d_leaders[start]);
    });

    d_runs.clear();
    for (size_t end = samples.count, time = end, state = paths.leader; time-- > 0;)
        if (time == 0 || d_switches[time] >> state & 1) {
            d_runs.push_back({time, end - time, state});
            end = time;
            state = d_leaders[time];
        }
    std::reverse(d_runs.begin(), d_runs.end());
    d_states = cells_of(samples, d_runs, count);
}

// Alike states become one, and a state too rare to solve joins the one that it suits best.
void state_sorter::merge_states()
{
    const auto cost = [&](const cell& state) {
        return state.snapshots > 0 ? state.snapshots * gaussian(state, d_floor).log_det : 0;
    };
    std::vector<double> costs(d_states.size());
    std::transform(d_states.begin(), d_states.end(), costs.begin(), cost);
    for (size_t leaving = d_states.size(); leaving-- > 0 && d_states.size() > 1;) {
        const cell& state = d_states[leaving];
        const bool is_rare = state.snapshots < 4 * state.covariance.rows();
        size_t host = leaving;
        double least = is_rare ? HUGE_VAL : cost_of_a_state * state.covariance.size();
        for (size_t other = 0; other < (is_rare ? d_states.size() : leaving); ++other) {
            // Sorting makes even two halves of one state differ, by a little for each sample.
            constexpr double sorting_bias = 0.05;
            const cell both = merged(d_states[other], state, HUGE_VAL);
            const double loss = cost(both) - costs[other] - costs[leaving] -
                                !is_rare * sorting_bias * both.snapshots;
            if (other != leaving && loss < least)
                std::tie(host, least) = std::pair(other, loss);
        }
        if (host == leaving)
            continue;
        costs[host] = cost(d_states[host] = merged(d_states[host], state, HUGE_VAL));
        d_states.erase(d_states.begin() + leaving);
        costs.erase(costs.begin() + leaving);
        for (run& each : d_runs) {
            each.part = each.part == leaving ? host : each.part;
            each.part -= each.part > leaving;
        }
    }
}

} // namespace gr::nullsteer::kernel
