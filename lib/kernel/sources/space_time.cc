#include "space_time.h"

#include "kernel/base/parallel.h"
#include "kernel/base/sub_bands.h"

namespace gr::nullsteer::kernel {
namespace {

// Sharp ends would spread a strong source over every mode, so this share fades at each.
constexpr size_t fades = 32;
// Every lag up to the predictor's order is the difference of two of these.
constexpr Index marks[] = {0, 1, 2, 6, 10, 13}, mark_count = std::size(marks);
// Of all the power. Samples with no noise would leave the predictor singular.
constexpr double least_noise = 1e-12;
// So many snapshots give one at each frequency.
constexpr double snapshots_for_one = 16;

void fade(planes samples)
{
    const size_t length = samples.count / fades;
    const Eigen::ArrayXf ramp =
        (Eigen::ArrayXf::LinSpaced(length, 0.5, length - 0.5) * float(M_PI / 2 / length)).sin();
    for (size_t row = 0; row < 2 * samples.channels; ++row) {
        Eigen::Map<Eigen::ArrayXf> values(samples.data + row * samples.pitch, samples.count);
        values.head(length) *= ramp;
        values.tail(length) *= ramp.reverse();
    }
}

} // namespace

bool space_time::has_enough(size_t snapshots, Index channels)
{
    return snapshots >= 8 * snapshots_for_one * std::max<Index>(channels, 8);
}

space_time::space_time(planes samples, const cmatrix& basis)
    : d_samples(basis.cols(), samples.count), d_lags(order + 1)
{
    const planes x = d_samples.view();
    mixer(basis.adjoint()).apply(samples, x);
    fade(x);

    const Index size = channels(), reach = marks[mark_count - 1];
    // Beyond the ends there are zeros, so that the lags are those of a spectrum.
    const cmatrix sums =
        sum_in_parallel(x.count + reach, task_samples, [&](Index first, Index count) {
            const frame room(mark_count * size, tile_samples);
            cmatrix sum = cmatrix::Zero(mark_count * size, mark_count * size), more = sum;
            in_pieces(count, tile_samples, [&](Index start, Index length) {
                const planes stack = room.view().during(0, length);
                for (Index n = 0; n < mark_count; ++n) {
                    const Index from = first + start - marks[n],
                                skipped = std::clamp<Index>(-from, 0, length),
                                end = std::clamp<Index>(x.count - from, skipped, length);
                    if (end - skipped < length)
                        clear(stack.rows(n * size, size));
                    copy(x.during(from + skipped, end - skipped),
                         stack.rows(n * size, size).during(skipped, end - skipped));
                }
                simd::outer_sum(&stack, 1, more.data());
                sum += more;
            });
            return sum;
        });
    for (Index row = 0; row < mark_count; ++row)
        for (Index column = row; column < mark_count; ++column)
            if (const Index lag = marks[column] - marks[row]; lag <= order)
                d_lags[lag] = sums.block(row * size, column * size, size, size) /
                              double(x.count - x.count / fades);
    d_lags[0].diagonal().array() += least_noise * d_lags[0].trace().real() + least_loading;
    predict();
    restore_lines();
}

// The predictor's error filter A is the first block row of the stacked covariance's inverse. The
// density is the inverse of A(f)ᴴ·A₀⁻¹·A(f), and Σ Aₖ·R(lag − k) = 0 gives the later lags.
void space_time::predict()
{
    const Index size = channels();
    const cmatrix filter =
        solve_loaded(stacked(order + 1), 0, cmatrix::Identity(size * (order + 1), size)).adjoint();
    const cmatrix monic = solve_loaded(filter.leftCols(size), 0, filter),
                  white = inverse_root(filter.leftCols(size)) * filter;
    for (Index lag = order + 1; lag <= longest; ++lag) {
        cmatrix next = cmatrix::Zero(size, size);
        for (Index k = 1; k <= order; ++k)
            next -= monic.middleCols(k * size, size) * d_lags[lag - k];
        d_lags.push_back(std::move(next));
    }

    d_densities.resize(bands);
    each_in_parallel(bands, tile_samples, [&](size_t band) {
        cmatrix response(size, size);
        cvector turns(order + 1);
        for (Index k = 0; k <= order; ++k)
            turns[k] = std::polar(1.0, -2 * M_PI * centre(band) * k);
        multiply_into(response.data(),
                      Eigen::Map<const cmatrix>(white.data(), size * size, order + 1), turns);
        const cmatrix root = inverse_root(response.adjoint() * response);
        d_densities[band] = {root.adjoint() * root, snapshots() / snapshots_for_one};
    });
}

// The predictor has a carrier's power in a peak between two centres. A band's own covariance has
// all of it, so that stands wherever it exceeds its neighbours' in some mode.
void space_time::restore_lines()
{
    constexpr Index beside = 3;
    constexpr double stands_out = 4;
    constexpr double turned = 1e-3; // the share of a source that its echoes put in a new mode
    sub_bands bank(bands);
    bank.split(d_samples.view().during(bands, snapshots() - 3 * bands), {bands, bands});
    std::vector<moments> own(bands);
    each_in_parallel(bands, snapshots() / bands,
                     [&](size_t band) { own[band] = bank.statistics(band); });
    for (Index band = 0; band < bands; ++band) {
        const cmatrix neighbours = own[(band + beside) % bands].covariance +
                                   own[(band + bands - beside) % bands].covariance,
                      root = inverse_root(neighbours, turned * neighbours.trace().real());
        const double chance = channels() / std::max(1 - channels() / own[band].snapshots, 0.25);
        if (power_through(root, own[band].covariance) > chance + stands_out)
            d_densities[band] = own[band];
    }
}

cmatrix space_time::at_lag(Index lag) const
{
    return lag < 0 ? d_lags[-lag].adjoint() : d_lags[lag];
}

cmatrix space_time::stacked(Index taps) const
{
    const Index size = channels();
    cmatrix all(taps * size, taps * size);
    for (Index row = 0; row < taps; ++row)
        for (Index column = 0; column < taps; ++column)
            all.block(row * size, column * size, size, size) = at_lag(column - row);
    return all;
}

void space_time::sample(const cmatrix& filters, planes out) const
{
    const Index size = channels(), taps = filters.cols() / size;
    const mixer filtering(filters);
    const planes x = d_samples.view();
    const size_t first = x.count / fades, room = x.count - 2 * first, quarter = (out.count + 3) / 4;
    in_parallel(out.count, 2 * tile_samples, [&](size_t start, size_t length) {
        const frame room_for_taps(taps * size, length);
        const planes stack = room_for_taps.view();
        for (size_t n = 0; n < length; ++n) {
            // Evenly spaced times would fall in step with a signal's symbols.
            const size_t slot = (start + n) % quarter * 4 + (start + n) / quarter;
            const double jitter = std::fmod(slot * slot * (M_SQRT2 - 1), 1.0);
            const size_t time = first + size_t((slot + jitter) * room / (4 * quarter));
            for (Index tap = 0; tap < taps; ++tap)
                for (Index channel = 0; channel < size; ++channel)
                    stack.set(tap * size + channel, n, x.at(channel, time - tap));
        }
        filtering.apply(stack, out.during(start, length));
    });
}

} // namespace gr::nullsteer::kernel
