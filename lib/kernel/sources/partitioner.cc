#include "partitioner.h"

#include "kernel/base/parallel.h"
#include "modes.h"

#include <utility>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t default_bands = 128;
// Bands by stretches. A short window halves them until each part has samples enough.
constexpr std::pair<size_t, size_t> grid_shapes[] = {{1, 1},  {16, 1}, {128, 1}, {128, 2},
                                                     {32, 8}, {8, 32}, {1, 256}};
// The transforms hold each sample twice, so bands that are joined count for about half.
constexpr double joined_share = 0.55;

// The share of the band that the noise fills. After a passband's filter, samples are not
// independent.
double occupancy(const partition& grid)
{
    rvector powers = rvector::Zero(grid.bands);
    for (size_t n = 0; n < grid.parts.size(); ++n)
        powers[n / grid.labels] += harmonic_power(grid.parts[n].covariance);
    return std::pow(powers.mean(), 2) / powers.array().square().mean();
}

// K snapshots understate the residual by (K − N)/K, and weights made from them lose as much again.
double residual_of(const std::vector<moments>& parts)
{
    const Eigen::Array2d sums = sum_in_parallel(parts.size(), 32, [&](size_t first, size_t count) {
        Eigen::Array2d sum(0, 0);
        for (size_t n = first; n < first + count; ++n) {
            const auto& [covariance, snapshots] = parts[n];
            const double ratio = std::min(covariance.rows() / snapshots, 2.0);
            sum += snapshots * Eigen::Array2d(harmonic_power(covariance) * std::exp(2 * ratio), 1);
        }
        return sum;
    });
    return sums[0] / sums[1];
}

} // namespace

partitioner::partitioner(size_t fixed_bands)
    : d_fixed_bands(fixed_bands), d_bank(fixed_bands > 1 ? fixed_bands : default_bands)
{
}

std::vector<partition> partitioner::empty_grids() const
{
    const size_t most = d_samples.count / std::max<size_t>(128, 16 * d_samples.channels);
    std::vector<partition> grids;
    const auto offer = [&](size_t bands, size_t labels) {
        while (bands * labels > std::max<size_t>(most, 1))
            (labels > 1 ? labels : bands) /= 2;
        if (d_samples.count < 4 * d_bank.count())
            bands = 1;
        for (const partition& grid : grids)
            if (grid.bands == bands && grid.labels == labels)
                return;
        grids.push_back({bands, labels});
    };
    if (d_fixed_bands)
        offer(d_fixed_bands, 1);
    else
        for (const auto& [bands, labels] : grid_shapes)
            offer(bands, labels);
    return grids;
}

// One pass over the finest bands and stretches serves every grid.
void partitioner::fill_banded(std::vector<partition>& grids)
{
    const Index size = d_samples.channels;
    size_t bands = 1, labels = 1;
    for (const partition& grid : grids)
        if (grid.bands > 1)
            std::tie(bands, labels) =
                std::pair(std::max(bands, grid.bands), std::max(labels, grid.labels));
    const std::vector<run> runs = stretches(d_bank.whole(), labels);
    const size_t joined = d_bank.count() / bands;
    d_sums.resize(size * size, bands * labels);
    each_in_parallel(bands, 2 * d_samples.count / bands, [&](size_t n) {
        for (size_t band = n * joined; band < (n + 1) * joined; ++band)
            prefetch(d_bank.band(band));
        for (const run& each : runs) {
            const auto pieces = d_bank.pieces(n * joined, joined, each.start, each.length);
            simd::outer_sum(pieces.data(), joined, &d_sums(0, n * labels + each.label));
        }
    });
    for (partition& grid : grids) {
        if (grid.bands == 1)
            continue;
        grid.runs = stretches(d_bank.whole(), grid.labels);
        grid.parts.resize(grid.bands * grid.labels);
        const size_t down = bands / grid.bands, along = labels / grid.labels;
        each_in_parallel(grid.parts.size(), 8 * down * along, [&](size_t n) {
            const size_t first = n / grid.labels * down * labels + n % grid.labels * along;
            moments& part =
                grid.parts[n] = {cmatrix::Zero(size, size),
                                 double(grid.runs[n % grid.labels].length * joined * down)};
            for (size_t k = 0; k < down * along; ++k)
                Eigen::Map<cvector>(part.covariance.data(), size * size) +=
                    d_sums.col(first + k / along * labels + k % along);
            part.covariance *= 1 / part.snapshots;
        });
    }
}

void partitioner::fill_states(partition& window)
{
    if (const auto floor = short_stretch_floor(d_samples)) {
        d_states.sort(d_samples, *floor);
        window = {1, d_states.states().size(), true, d_states.runs(), d_states.states()};
    } else {
        window.runs = stretches({0, d_samples.count}, window.labels = 1);
        window.parts = moments_of(d_samples, window.runs, 1);
    }
}

void partitioner::fill(std::vector<partition>& choices, surroundings around, const cmatrix& focus)
{
    const auto finest = std::max_element(choices.begin(), choices.end(),
                                         [](auto& a, auto& b) { return a.bands < b.bands; });
    if (finest->bands > 1) {
        d_bank.split(d_samples, around);
        each_in_parallel(focus.cols(), d_bank.band(0).count, [&](size_t band) {
            for (Index n = 0; n < focus.rows(); ++n)
                multiply(d_bank.band(band).rows(n, 1), focus(n, band),
                         d_bank.band(band).rows(n, 1));
        });
        fill_banded(choices);
        if (choices.size() > 1)
            d_occupancy = occupancy(*finest);
    }
    for (partition& choice : choices) {
        if (choice.is_by_state) {
            fill_states(choice);
        } else if (choice.bands == 1) {
            choice.runs = stretches({0, d_samples.count}, choice.labels);
            choice.parts = moments_of(d_samples, choice.runs, choice.labels);
        }
        const double joined = d_bank.count() / choice.bands;
        for (moments& part : choice.parts)
            part.snapshots *= choice.bands == 1 ? d_occupancy
                                                : std::max(sub_bands::independent_share / joined,
                                                           joined_share * d_occupancy);
        choice.residual = residual_of(choice.parts);
    }
}

std::vector<partition> partitioner::repeat(const partition& earlier, planes in, surroundings around,
                                           const cmatrix& focus)
{
    constexpr double clearly_more = 1.2;
    if (in.count != std::exchange(d_samples, in).count)
        return {};
    std::vector<partition> same{{earlier.bands, earlier.labels, earlier.is_by_state}};
    fill(same, around, focus);
    if (same[0].residual > clearly_more * earlier.residual)
        same.clear();
    return same;
}

std::vector<partition> partitioner::search(planes in, surroundings around, const cmatrix& focus)
{
    d_samples = in;
    std::vector<partition> choices = empty_grids();
    d_is_impulsive = !d_fixed_bands && kernel::is_impulsive(in);
    if (d_is_impulsive)
        choices.push_back({1, 1, true});
    else
        d_states.forget();
    fill(choices, around, focus);

    std::stable_sort(choices.begin(), choices.end(),
                     [](auto& a, auto& b) { return a.residual < b.residual; });
    const auto other_kind =
        std::find_if(choices.begin(), choices.end(), [&](const partition& each) {
            return each.is_by_state != choices[0].is_by_state;
        });
    if (other_kind == choices.end())
        choices.resize(1);
    else
        choices = {std::move(choices[0]), std::move(*other_kind)};
    return choices;
}

} // namespace gr::nullsteer::kernel
