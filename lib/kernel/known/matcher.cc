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

matcher::matcher(const known_waveform& narrowed, double independent)
    : d_narrowed(narrowed), d_transform(2 * narrowed.length()), d_length(narrowed.length()),
      d_independent(independent), d_waveform(1, 2 * d_transform.size()),
      d_surprises(d_transform.size())
{
    multiply(narrowed.samples(), 1 / std::sqrt(d_length), waveform());
    d_spectrum = d_transform.power_of(waveform());
    for (Index bin = 0; bin < d_surprises.size(); ++bin) {
        const double offset = d_transform.cycles(bin);
        d_surprises[bin] = std::abs(offset) <= most_offset ? surprise(offset) : HUGE_VAL;
    }
    find_twins();
}

// A chirp is like itself at another time and offset, and a repeated pattern at another time.
// The nearest three are kept, and the three most alike.
void matcher::find_twins()
{
    constexpr size_t most_lag = 256, each_kind = 3;
    constexpr float alike = 0.4;
    std::vector<std::pair<float, occurrence>> found;
    power_row last = power_row::Zero(d_transform.size()), power = last;
    for (size_t lag = 1; lag < std::min(d_length / 2, most_lag); ++lag, last.swap(power)) {
        power.setZero();
        d_transform.add_power(waveform().during(lag, d_length), waveform(), power);
        // One that lies between two lags shows at both.
        const power_row both = power + last;
        Index bin;
        const float likeness = both.maxCoeff(&bin);
        const occurrence twin{double(lag - (last[bin] > power[bin])),
                              d_transform.cycles(peak_near(both, bin))};
        const bool is_itself =
            twin.time * d_independent < 2 * d_length && std::abs(twin.offset) * d_length < 0.5;
        if (likeness > alike && !is_itself &&
            (found.empty() || found.back().second.time != twin.time))
            found.emplace_back(likeness, twin);
    }
    std::stable_sort(found.begin() + std::min(found.size(), each_kind), found.end(),
                     [](auto& a, auto& b) { return a.first > b.first; });
    for (size_t n = 0; n < std::min(found.size(), 2 * each_kind); ++n)
        d_twins.push_back(found[n].second);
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

match matcher::fit_near(planes white, const mixer& beam, std::ptrdiff_t start) const
{
    const frame room(1, d_transform.size() + 2 * slack);
    beam.apply(white.during(start - slack, d_length + 2 * slack),
               room.view().during(0, d_length + 2 * slack));
    const planes output = room.view().during(slack, d_length);
    power_row power = power_row::Zero(d_transform.size());
    d_transform.add_power(output, waveform(), power);
    const double offset =
        likeliest_offset(power, d_independent / (simd::energy(output, 0) + 1e-30));
    const occurrence fit = d_narrowed.measure(output.during(-start, 0), {double(start), offset}, 1);
    return {fit, d_independent * std::log1p(fit.sinr) - surprise(fit.offset)};
}

// The variance of the correlation is read from what the fit leaves, in two ways. Its spectrum shows
// a neighbour that shares the waveform's band or one of its lines. Its sums over short blocks show
// one with the same symbols, which can fit in phase twice as often.
double matcher::evidence_of(planes white, const mixer& beam, const occurrence& fit,
                            size_t live) const
{
    if (!(fit.sinr > 0))
        return 0;
    const auto [first, count] = d_narrowed.rows_of(fit);
    const frame room(3, count);
    const planes output = room.view().rows(0, 1), model = room.view().rows(1, 1),
                 rest = room.view().rows(2, 1);
    beam.apply(white.during(first, count), output);
    d_narrowed.render(fit, first, model);
    const double energy = simd::energy(model, 0);
    mixer(Eigen::RowVector2cd(1, -1) / std::sqrt(energy)).apply(room.view().rows(0, 2), rest);

    simd::weigh(model, rest, output);
    double in_blocks = 0;
    in_pieces(count, std::max<size_t>(4 * d_length / d_independent, count / 128),
              [&](size_t start, size_t length) {
                  in_blocks +=
                      2 * std::pow(power_row::Map(output.re(0) + start, length).sum(), 2) / energy;
              });
    fill_carrier(model, fit.offset);
    simd::weigh(model, rest, output);
    const double variance =
        std::max<double>(in_blocks, (d_transform.power_of(output) * d_spectrum).mean() / count);
    return beta_evidence(1 / (1 + d_independent * variance), d_independent, live) -
           surprise(fit.offset);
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

    match best = fit_near(white, beam, start);
    std::vector<std::ptrdiff_t> tried{start};
    for (size_t known = 0; std::exchange(known, tried.size()) < tried.size();) {
        const std::ptrdiff_t from = std::lround(best.time);
        for (const occurrence& twin : d_twins)
            for (const std::ptrdiff_t next :
                 {from - std::lround(twin.time), from + std::lround(twin.time)}) {
                if (size_t(std::abs(next - start)) >= d_length ||
                    std::count(tried.begin(), tried.end(), next))
                    continue;
                tried.push_back(next);
                if (const match other = fit_near(white, beam, next); other.evidence > best.evidence)
                    best = other;
            }
    }
    if (const std::ptrdiff_t found = std::lround(best.time); found != start)
        best = fit_near(white, beam = beam_at(found, best.offset), found);
    best.evidence = evidence_of(white, beam, best, live);
    best.gain = 1;
    return best;
}

} // namespace gr::nullsteer::kernel
