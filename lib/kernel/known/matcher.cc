#include "matcher.h"

namespace gr::nullsteer::kernel {
namespace {

// −ln of the chance that least squares on so many channels fits this share of a waveform in noise.
// The share then has a beta distribution.
double beta_evidence(double share, double samples, size_t channels)
{
    share = std::clamp(share, 0.0, 1 - 1e-9);
    std::vector<double> terms{0};
    for (size_t k = 1; k < channels; ++k)
        terms.push_back(terms.back() + std::log((samples - k) / k * share / (1 - share) + 1e-300));
    const auto logs = Eigen::ArrayXd::Map(terms.data(), terms.size());
    return -(samples - 1) * std::log1p(-share) - logs.maxCoeff() -
           std::log((logs - logs.maxCoeff()).exp().sum());
}

} // namespace

matcher::matcher(planes given, double independent)
    : d_transform(2 * given.count), d_length(given.count), d_independent(independent),
      d_waveform(1, 2 * d_transform.size()), d_surprises(d_transform.size())
{
    multiply(given, 1 / std::sqrt(simd::energy(given, 0)), waveform());
    d_spectrum = d_transform.power_of(waveform());
    for (Index bin = 0; bin < d_surprises.size(); ++bin) {
        const double offset = d_transform.cycles(bin);
        d_surprises[bin] = std::abs(offset) <= most_offset ? surprise(offset) : HUGE_VAL;
    }

    // A chirp is like itself at another time and offset, and a repeated pattern at another time.
    constexpr size_t most_lag = 256, most_steps = 4;
    constexpr float alike = 0.25;
    std::vector<std::pair<float, std::ptrdiff_t>> twins;
    for (size_t lag = 2; lag < std::min(d_length / 2, most_lag); ++lag) {
        power_row power = power_row::Zero(d_transform.size());
        d_transform.add_power(waveform().during(lag, d_length), waveform(), power);
        if (power.maxCoeff() > alike)
            twins.emplace_back(power.maxCoeff(), lag);
    }
    std::sort(twins.rbegin(), twins.rend());
    for (size_t n = 0; n < std::min(twins.size(), most_steps); ++n)
        d_steps.push_back(twins[n].second);
}

// There are many large offsets for chance to choose from, and a transmitter seldom has one.
double matcher::surprise(double offset) const
{
    return 2 * std::log1p(std::abs(offset) * d_length);
}

frame matcher::at_offset(double offset) const
{
    frame room(2, d_length);
    fill_carrier(room.view().rows(1, 1), -offset);
    simd::weigh(room.view().rows(1, 1), waveform(), room.view().rows(0, 1));
    return room;
}

// `scale` turns a power into a log-likelihood.
double matcher::likeliest_offset(const power_row& power, double scale) const
{
    const power_row scores = power * scale - d_surprises;
    Index bin = std::find(scores.begin(), scores.end(), scores.maxCoeff()) - scores.begin();
    return d_transform.cycles(peak_near(power, bin % power.size()));
}

cmatrix matcher::correlate(planes white, const std::vector<std::ptrdiff_t>& starts,
                           double offset) const
{
    const frame model = at_offset(offset);
    cmatrix found(white.channels, starts.size());
    for (size_t n = 0; n < starts.size(); ++n)
        found.col(n) = cross_sum(white.during(starts[n], d_length), model.view().rows(0, 1));
    return found;
}

double matcher::shared_offset(planes white, const std::vector<std::ptrdiff_t>& starts,
                              const cvector& weights, double guess) const
{
    const mixer beam = mixer::of_weights(weights);
    const frame output(1, d_transform.size());
    const Index size = d_transform.size(), reach = size / d_length;
    power_row power = power_row::Zero(size);
    for (const std::ptrdiff_t start : starts) {
        beam.apply(white.during(start, d_length), output.view().during(0, d_length));
        d_transform.add_power(output.view(), waveform(), power);
    }
    const Index middle = std::lround(guess * size) + size;
    Index best = middle % size;
    for (Index bin = middle - reach; bin <= middle + reach; ++bin)
        if (power[bin % size] > power[best])
            best = bin % size;
    return d_transform.cycles(peak_near(power, best));
}

matcher::fit matcher::fit_at(planes white, const mixer& beam, std::ptrdiff_t start) const
{
    const frame room(1, d_transform.size());
    const planes output = room.view().during(0, d_length);
    beam.apply(white.during(start, d_length), output);
    power_row power = power_row::Zero(d_transform.size());
    d_transform.add_power(room.view(), waveform(), power);
    const double energy = simd::energy(output, 0) + 1e-30,
                 offset = likeliest_offset(power, d_independent / energy),
                 share = correlate(output, {0}, offset).squaredNorm() / energy;
    return {start, offset, -d_independent * std::log(std::max(1 - share, 1e-9)) - surprise(offset)};
}

// The variance of the correlation is read from what the fit leaves. That counts a neighbour with
// the waveform's own spectrum or one of its lines, and a real-valued one, at their worth.
double matcher::evidence_of(planes output, double offset, size_t live) const
{
    const frame model = at_offset(offset), room(3, d_length);
    const planes pair = room.view().rows(0, 2), rest = room.view().rows(2, 1);
    copy(output, pair);
    copy(model.view().rows(0, 1), pair.rows(1, 1));
    const cdouble gain = cross_sum(output, pair.rows(1, 1))(0, 0);
    if (!(std::norm(gain) > 0))
        return 0;
    mixer(Eigen::RowVector2cd(1.0 / gain, -1)).apply(pair, rest);

    const planes product = pair.rows(0, 1);
    simd::weigh(pair.rows(1, 1), rest, product);
    const double in_phase = power_row::Map(product.re(0), d_length).square().sum(),
                 lopsided = std::max(2 * in_phase / (simd::energy(product, 0) + 1e-30), 1.0);
    frame carrier(1, d_length);
    fill_carrier(carrier.view(), offset);
    simd::weigh(carrier.view(), rest, product);
    const double variance = lopsided * (d_transform.power_of(product) * d_spectrum).mean() / d_length;
    return beta_evidence(1 / (1 + d_independent * variance), d_independent, live) - surprise(offset);
}

match matcher::examine(planes white, std::ptrdiff_t start, size_t live) const
{
    power_row power = power_row::Zero(d_transform.size());
    for (size_t n = 0; n < white.channels; ++n)
        d_transform.add_power(white.rows(n, 1).during(start, d_length), waveform(), power);
    const auto beam_at = [&](std::ptrdiff_t first, double offset) {
        const cmatrix local = covariance(white.during(first, d_length));
        return mixer::of_weights(
            solve_loaded(local, 1e-4 * local.trace().real(), correlate(white, {first}, offset)));
    };
    mixer beam = beam_at(start, likeliest_offset(power, 1));

    fit best = fit_at(white, beam, start);
    std::vector<std::ptrdiff_t> tried{start};
    for (std::ptrdiff_t from = PTRDIFF_MAX; std::exchange(from, best.start) != best.start;)
        for (const std::ptrdiff_t step : d_steps)
            for (const std::ptrdiff_t next : {from - step, from + step}) {
                if (size_t(std::abs(next - start)) >= d_length ||
                    std::count(tried.begin(), tried.end(), next))
                    continue;
                tried.push_back(next);
                if (const fit other = fit_at(white, beam, next); other.score > best.score)
                    best = other;
            }
    if (best.start != start)
        beam = beam_at(best.start, best.offset);

    const frame room(1, d_length + 2);
    beam.apply(white.during(best.start - 1, d_length + 2), room.view());
    const planes output = room.view().during(1, d_length);
    const rvector sizes = correlate(room.view(), {0, 1, 2}, best.offset).transpose().cwiseAbs();
    const double signal = sizes[1] * sizes[1];
    return {{best.start + vertex(sizes[0], sizes[1], sizes[2]), best.offset, 1,
             signal / std::max(simd::energy(output, 0) - signal, 1e-6 * signal + 1e-30)},
            evidence_of(output, best.offset, live)};
}

} // namespace gr::nullsteer::kernel
