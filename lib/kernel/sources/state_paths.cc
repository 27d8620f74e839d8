#include "state_paths.h"

#include "kernel/base/parallel.h"
#include "kernel/base/transpose.h"
#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

// The log odds against a change at any one sample, to one given state.
constexpr float switch_cost = 8;
constexpr size_t section_samples = 8192, pieces = simd::viterbi_paths::pieces;

// Every state's cost is a sum over the same products xₙ·xₖ*. The samples are first whitened by the
// states' mean, which leaves those few enough digits for single precision.
struct cost_table {
    cost_table(const std::vector<moments>& states, double floor);

    size_t states;
    mixer whitener;
    // A row for each state, and a column for each product and for a constant.
    Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> weights;
};

cost_table::cost_table(const std::vector<moments>& all, double floor) : states(all.size())
{
    const Index size = all[0].covariance.rows();
    cmatrix mean = cmatrix::Zero(size, size);
    for (const moments& state : all)
        mean += state.covariance / double(states);
    const cmatrix white = inverse_root(mean, floor);
    const cmatrix colouring =
        white.triangularView<Eigen::Lower>().solve(cmatrix::Identity(size, size));
    whitener = mixer(white);
    weights.setZero(states + states % 2, size * size + 1);
    // Only differences count, and these do not depend on the input's scale.
    const double first_log_det = gaussian(all[0], floor).log_det;
    for (size_t state = 0; state < states; ++state) {
        const gaussian model(all[state], floor);
        const cmatrix root = model.whitener * colouring, precision = root.adjoint() * root;
        float* to = &weights(state, 0);
        for (Index n = 0; n < size; ++n) {
            for (Index k = 0; k < n; ++k) {
                *to++ = 2 * precision(n, k).real();
                *to++ = 2 * precision(n, k).imag();
            }
            *to++ = precision(n, n).real();
        }
        *to = model.log_det - first_log_det;
    }
}

// A section is decoded in pieces side by side. The last is the longest, so the others run on.
std::vector<run> decode(planes samples, const cost_table& table)
{
    constexpr size_t steps_at_once = tile_samples / pieces, at_once = 64;
    const size_t apart = samples.count / pieces, longest = samples.count - (pieces - 1) * apart;
    const size_t steps = (longest + steps_at_once - 1) / steps_at_once * steps_at_once;
    const size_t size = samples.channels, columns = table.weights.cols();
    thread_local frame rooms[4];
    const planes woven = rooms[0].reshape(size, tile_samples),
                 white = rooms[1].reshape(size, tile_samples),
                 products = rooms[2].reshape(columns / 2 + 1, at_once),
                 costs = rooms[3].reshape(table.weights.rows() / 2, at_once);
    std::fill_n(products.data + (columns - 1) * products.pitch, at_once, 1);
    // For each sample, the states that were entered there, and the best state up to it.
    uint32_t *const switches = scratch<uint32_t>(2 * steps * pieces), *const leaders =
                                                                          switches + steps * pieces;
    prefetch(samples);
    simd::viterbi_paths paths{table.states, switch_cost};
    for (size_t step = 0; step < steps; step += steps_at_once) {
        for (size_t row = 0; row < 2 * size; ++row)
            transpose(samples.data + row * samples.pitch + step, apart, pieces, steps_at_once,
                      woven.data + row * woven.pitch, pieces);
        table.whitener.apply(woven, white);
        for (size_t time = 0; time < tile_samples; time += at_once) {
            simd::products(white.during(time, at_once), products);
            simd::mix(table.weights.data(), columns, products, costs);
            simd::advance_paths(costs, paths, switches + step * pieces + time,
                                leaders + step * pieces + time);
        }
    }

    std::vector<run> runs;
    for (size_t piece = pieces; piece-- > 0;)
        for (size_t end = piece + 1 < pieces ? apart : longest, step = end; end > 0; end = step) {
            const size_t state =
                std::min<size_t>(leaders[--step * pieces + piece], table.states - 1);
            while (step > 0 && !(switches[step * pieces + piece] >> state & 1))
                --step;
            runs.push_back({piece * apart + step, end - step, state});
        }
    std::reverse(runs.begin(), runs.end());
    return runs;
}

} // namespace

// A covariance of few snapshots is too sure of its smallest eigenvalues.
gaussian::gaussian(const moments& data, double floor)
    : whitener(inverse_root(data.covariance,
                            floor * std::min(data.covariance.rows() / data.snapshots, 1.0))),
      log_det(-2 * whitener.diagonal().real().array().log().sum())
{
}

rvector gaussian::costs_of(const cmatrix& covariance_columns) const
{
    const cmatrix precision = whitener.adjoint() * whitener;
    const auto as_reals = [](const cmatrix& matrix, Index columns) {
        return Eigen::Map<const rmatrix>(reinterpret_cast<const double*>(matrix.data()),
                                         2 * matrix.size() / columns, columns);
    };
    const auto covariances = as_reals(covariance_columns, covariance_columns.cols());
    return (covariances.transpose() * as_reals(precision, 1).col(0)).array() + log_det;
}

std::vector<run> likeliest_runs(planes samples, const std::vector<moments>& states, double floor)
{
    const cost_table table(states, floor);
    const std::vector<run> sections =
        stretches({0, samples.count}, std::max<size_t>(samples.count / section_samples, 1));
    std::vector<std::vector<run>> found(sections.size());
    share_out(sections.size(), [&](size_t n) {
        found[n] = decode(samples.during(sections[n].start, sections[n].length), table);
    });
    std::vector<run> runs;
    for (const run& section : sections)
        for (const run& each : found[section.label])
            if (!runs.empty() && runs.back().label == each.label)
                runs.back().length += each.length;
            else
                runs.push_back({section.start + each.start, each.length, each.label});
    return runs;
}

} // namespace gr::nullsteer::kernel
