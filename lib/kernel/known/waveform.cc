#include "waveform.h"

#include "kernel/base/fractional_delay.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr std::ptrdiff_t delay_reach = 8;

// How many values the power is spread over. Of Gaussian ones, the strongest 70 % hold 95 % of it.
double spread_of(power_row powers)
{
    std::sort(powers.begin(), powers.end(), std::greater());
    double left = 0.95 * powers.cast<double>().sum();
    Index count = 0;
    while (left > 0 && count < powers.size())
        left -= powers[count++];
    return count / 0.7;
}

// The first bin and the count of the shortest run, round the end, that holds 98 % of the power.
std::pair<Index, Index> narrowest_band(const power_row& powers)
{
    const Index size = powers.size();
    const double enough = 0.98 * powers.cast<double>().sum();
    std::pair<Index, Index> best{0, size};
    double held = 0;
    for (Index first = 0, end = 0; first < size; held -= powers[first++]) {
        while (held < enough && end < first + size)
            held += powers[end++ % size];
        if (end - first < best.second)
            best = {first, end - first};
    }
    return best;
}

} // namespace

known_waveform::known_waveform(const std::vector<cfloat>& given, double period, size_t channels)
    : d_length(given.size()), d_period(period > 0 ? period : d_length)
{
    require(d_length <= longest, "the waveform is ", d_length, " samples long, and the limit is ",
            longest, "; give a part of it, or choose a passband");
    const cvector values = Eigen::VectorXcf::Map(given.data(), d_length).cast<cdouble>();
    require(values.allFinite(), "the waveform holds NaN or infinity");
    require(values.norm() > 0, "the waveform is ", d_length ? "all zeros" : "empty");
    const planes rows = d_rows.reshape(3, d_length + 2 * padding), own = samples();
    const cvector scaled = values.normalized() * std::sqrt(d_length);
    for (size_t time = 0; time < d_length; ++time) {
        own.set(0, time, cfloat(scaled[time]));
        rows.set(2, padding + time,
                 cfloat(cdouble(0, 2 * M_PI * (time - d_length / 2.0)) * scaled[time]));
    }

    const plain_transform transform(2 * d_length);
    const power_row spectrum = transform.power_of(own);
    const auto [first, bins] = narrowest_band(spectrum);
    d_width = double(bins) / transform.size();
    d_centre = d_width < 0.9 ? transform.cycles(first + (bins - 1) / 2.0) : 0;
    d_independent = std::min({spread_of(spectrum) * d_length / transform.size(),
                              spread_of(scaled.cwiseAbs2().cast<float>()), double(d_length)});
    const size_t least = 16 + channels;
    require(channels == 0 || d_independent >= least, "the waveform is too short to be found: its ",
            d_length, " samples hold ", int(d_independent),
            " independent ones (duration × bandwidth), and ", channels, " channels need ", least,
            "; give more of it, such as the sync word too");

    constexpr float step = 1.0f / 64;
    const planes wider = own.during(-delay_reach, d_length + 2 * delay_reach),
                 slope = rows.rows(1, 1).during(padding - delay_reach, wider.count);
    const frame shifted(2, wider.count);
    for (const int side : {0, 1})
        fractional_delay(side ? -step : step, delay_reach)
            .apply(wider, shifted.view().rows(side, 1));
    mixer::of_weights(Eigen::Vector2cd(-0.5 / step, 0.5 / step)).apply(shifted.view(), slope);
}

std::pair<std::ptrdiff_t, size_t> known_waveform::rows_of(const occurrence& heard) const
{
    const size_t edge = std::min<size_t>(d_length / 32, delay_reach);
    return {std::lround(heard.time) + edge, d_length - 2 * edge};
}

void known_waveform::render(const occurrence& heard, std::ptrdiff_t first, planes out) const
{
    const frame room(2, out.count);
    const planes carrier = room.view().rows(0, 1), delayed = room.view().rows(1, 1);
    const double delay = first - heard.time, middle = delay + (double(out.count) - d_length) / 2;
    const fractional_delay filter(
        delay, delay_reach, cfloat(heard.gain * std::polar(1.0, 2 * M_PI * heard.offset * middle)));
    fill_carrier(carrier, -heard.offset);
    for (size_t n = 0; n < out.channels; ++n) {
        filter.apply(d_rows.view().rows(n, 1).during(padding, out.count), delayed);
        simd::weigh(carrier, delayed, out.rows(n, 1));
    }
}

// Another whole sample must fit better than chance would make it.
double known_waveform::nearby_time(planes stream, const occurrence& guess, Index reach) const
{
    constexpr double clearly = 6;
    const auto [first, count] = rows_of(guess);
    const frame model(1, count);
    render(guess, first, model.view());
    const double noise = simd::energy(stream.during(first, count), 0) *
                         simd::energy(model.view(), 0) / d_independent;
    double best = 0, time = guess.time;
    for (Index lag = -reach; lag <= reach; ++lag) {
        const double fit =
            cross_sum(stream.during(first + lag, count), model.view()).squaredNorm() +
            (lag == 0) * clearly * noise;
        if (fit > best)
            std::tie(best, time) = std::pair(fit, guess.time + lag);
    }
    return time;
}

// Gauss and Newton's steps in time and offset. They are damped as far as the noise makes them
// doubtful, so that a faint occurrence keeps its guess.
occurrence known_waveform::measure(planes stream, occurrence guess, Index reach) const
{
    constexpr double guess_error = 0.03, least_damping = 0.003, negligible = 0.1, most_sinr = 1e10;
    constexpr int most_steps = 4;
    guess.gain = 1;
    if (reach > 0 && !guess.is_faint)
        guess.time = nearby_time(stream, guess, reach);
    const frame model(guess.is_faint ? 1 : 3, rows_of(guess).second);
    const double shift = std::min<double>(1 / occupancy(), most_shift),
                 earliest = guess.time - shift, latest = guess.time + shift;
    for (int steps = 0;; ++steps) {
        const auto [first, count] = rows_of(guess);
        const planes y = stream.during(first, count);
        render(guess, first, model.view());
        const cmatrix gram = cross_sum(model.view(), model.view()).conjugate();
        const cvector along = cross_sum(y, model.view()).transpose();
        const double energy = gram(0, 0).real(), signal = std::norm(along[0]) / energy;
        if (!(signal > 0))
            return {guess.time, guess.offset, 0, 0, guess.is_faint};
        const cdouble gain = along[0] / energy;
        const double sinr = signal / std::max(simd::energy(y, 0) - signal, signal / most_sinr);
        if (guess.is_faint)
            return {guess.time, guess.offset, gain, sinr, true};

        const cvector shared = gram.col(0).tail(2);
        Eigen::Matrix2d curvature =
            (gram.bottomRightCorner(2, 2) - shared * shared.adjoint() / energy).real();
        curvature.diagonal() *= 1 + least_damping + 1 / (2 * guess_error * sinr * d_independent);
        const Eigen::Vector2d slope = (along.tail(2) / gain - shared).real();
        const Eigen::Vector2d step = solve_loaded(curvature, 0, slope).real();
        if (steps == most_steps || !(step.dot(slope) / energy * sinr * d_independent > negligible))
            return {guess.time, guess.offset, gain, sinr};
        guess.time = std::clamp(guess.time + step[0], earliest, latest);
        guess.offset += std::clamp(step[1], -0.5 / d_length, 0.5 / d_length);
    }
}

// Its logarithm. This counts the two ends, which are all that tells a chirp from its twins.
double known_waveform::likelihood_of(planes stream, const occurrence& heard) const
{
    const frame model(1, d_length);
    const planes rows = stream.during(std::lround(heard.time), d_length);
    render({heard.time, heard.offset}, std::lround(heard.time), model.view());
    const double share = cross_sum(rows, model.view()).squaredNorm() /
                         (simd::energy(rows, 0) * simd::energy(model.view(), 0) + least_loading);
    return -d_independent * std::log(std::max(1 - share, 1e-6));
}

std::optional<occurrence> known_waveform::better_twin(planes stream, const occurrence& seen,
                                                      const std::vector<occurrence>& twins,
                                                      double reach) const
{
    constexpr double clearly = 6;
    std::optional<occurrence> best;
    const occurrence first = measure(stream, seen, 0);
    if (first.sinr < 1)
        return {};
    double most = likelihood_of(stream, first);
    for (double before = -1; std::exchange(before, most) < most;) {
        const occurrence from = best.value_or(seen);
        for (const occurrence& twin : twins)
            for (const int side : {-1, 1}) {
                occurrence other{from.time + side * twin.time, from.offset + side * twin.offset};
                if (std::abs(other.time - seen.time) > reach)
                    continue;
                other = measure(stream, other, 0);
                if (const double fit = likelihood_of(stream, other); fit > most + clearly)
                    std::tie(best, most) = std::pair(other, fit);
            }
    }
    return best;
}

} // namespace gr::nullsteer::kernel
