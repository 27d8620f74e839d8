#include "steps.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t stretches_in_window = 16, stretches_for_usual = 8;
// A step changes the covariance this many times as much as is usual from stretch to stretch, and
// its gains leave no more of that than a few times the usual.
constexpr double sudden = 16, explained = 5;
constexpr double outweighing = 4;

// Without what lies along the DC offset, and never singular.
cmatrix centred_covariance(const band_samples& band)
{
    cmatrix r = covariance(band.samples);
    const double power = r.trace().real() + least_loading;
    if (const double energy = band.dc.channels ? energies(band.dc)[0] : 0; energy > 0) {
        const cvector sum = cross_sum(band.samples, band.dc);
        add_outer(r, sum.data(), -1 / (energy * band.samples.count));
    }
    // The sums are in single precision, so a strong offset leaves its rounding error.
    const double offset = 1 - r.trace().real() / power;
    r.diagonal().array() += power * (1e-9 + 1e-6 * offset * offset);
    return r;
}

// tr(A⁻¹B)
double trace_of_ratio(const cmatrix& b, const cmatrix& a)
{
    return power_through(inverse_root(a), b);
}

// Kullback and Leibler's, both ways, over all bands, once the first has had these gains.
double divergence(const std::vector<cmatrix>& before, const std::vector<cmatrix>& after,
                  const cvector& gains = {})
{
    double sum = 0;
    for (size_t n = 0; n < before.size(); ++n) {
        const cmatrix r =
            gains.size() ? before[n].cwiseProduct(gains * gains.adjoint()) : before[n];
        sum += trace_of_ratio(r, after[n]) + trace_of_ratio(after[n], r) - 2 * r.rows();
    }
    return sum;
}

// For R′ = D·R·Dᴴ, the likelihood is greatest where M·d = 1/d*, with M the mean of R′⁻¹∘R*.
cvector likeliest_gains(const std::vector<cmatrix>& before, const std::vector<cmatrix>& after)
{
    const Index size = before[0].rows();
    const cvector scales =
        (after[0].diagonal().real().array() / before[0].diagonal().real().array()).sqrt();
    cmatrix m = cmatrix::Zero(size, size);
    for (size_t n = 0; n < before.size(); ++n) {
        const cmatrix whitener = inverse_root(after[n]) * scales.asDiagonal();
        m += (whitener.adjoint() * whitener).cwiseProduct(before[n].conjugate()) / before.size();
    }
    const auto [values, vectors] = decompose(m);
    const cmatrix inverse = vectors * values.cwiseInverse().asDiagonal() * vectors.adjoint();
    cvector gains =
        vectors.col(0).unaryExpr([](cdouble each) { return std::polar(1.0, std::arg(each)); });
    for (int round = 0; round < 16; ++round) // Heron's method
        gains = (gains + inverse * gains.conjugate().cwiseInverse()) / 2;
    return scales.cwiseProduct(gains) * std::polar(1.0, -std::arg(gains[0]));
}

// The likeliest first sample of the second covariance.
size_t change_point(planes samples, const cmatrix& before, const cmatrix& after)
{
    Eigen::ArrayXd log_odds = Eigen::ArrayXd::Zero(samples.count);
    const frame white(samples.channels, samples.count);
    for (const auto& [r, sign] : {std::pair(&before, 1.0), {&after, -1.0}}) {
        const cmatrix whitener = inverse_root(*r);
        mixer(whitener).apply(samples, white.view());
        log_odds -= sign * 2 * whitener.diagonal().real().array().log().sum();
        for (size_t row = 0; row < 2 * samples.channels; ++row)
            log_odds += sign * Eigen::ArrayXf::Map(white.view().data + row * white.view().pitch,
                                                   samples.count)
                                   .cast<double>()
                                   .square();
    }
    size_t best = 0;
    double sum = 0, least = 0;
    for (size_t time = 0; time < samples.count; ++time)
        if ((sum += log_odds[time]) < least)
            std::tie(least, best) = std::pair(sum, time + 1);
    return best;
}

} // namespace

bool is_gain_step(const Eigen::ArrayXd& changes)
{
    constexpr double least_step = 1.3, alike = 3;
    const auto is_live = changes > 1e-9;
    const double least = is_live.select(changes, HUGE_VAL).minCoeff(), most = changes.maxCoeff();
    return is_live.count() > 1 && most < alike * least &&
           (least > least_step || most < 1 / least_step);
}

step_finder::step_finder(size_t window, size_t span, size_t channels, bool is_thorough)
    : d_length(std::max({window / stretches_in_window, tile_samples / 2, 8 * channels})),
      d_probe(is_thorough ? 2 * d_length : std::max(tile_samples, 8 * channels)),
      d_most(span / d_length + stretches_for_usual)
{
}

// The divergence between two stretches of a steady scene.
double step_finder::sampling_error() const
{
    const std::vector<cmatrix>& bands = d_stretches.back().covariances;
    return 2.0 * bands.size() * bands[0].size() / std::min(d_length, d_probe);
}

// Sources come and go, so it is the lower quartile of the recent changes.
double step_finder::usual_change() const
{
    std::vector<double> changes;
    for (size_t back = 1; back <= stretches_for_usual && back < d_stretches.size(); ++back)
        changes.push_back(d_stretches[d_stretches.size() - back].change);
    std::sort(changes.begin(), changes.end());
    return std::max(changes[changes.size() / 4], sampling_error());
}

// The stretch before may hold the step itself, and a source may have come or gone since. So this
// seeks an earlier stretch that is the same but for its gains, unless one is simply the same.
std::optional<step> step_finder::step_to(const stretch& now, planes samples,
                                         uint64_t position) const
{
    const double usual = d_stretches.size() < 3 ? HUGE_VAL : usual_change();
    if (!(d_stretches.size() > 0 &&
          std::max(now.change, d_stretches.back().change) > sudden * usual))
        return std::nullopt;
    // In a scene that changes suddenly all the time, some gains would fit loosely by chance.
    const double most_left = explained * std::min(usual, sudden * sampling_error());
    for (size_t back = 1; back <= std::min(stretches_for_usual, d_stretches.size()); ++back) {
        const stretch& before = d_stretches[d_stretches.size() - back];
        if (!(divergence(before.covariances, now.covariances) > sudden * usual)) {
            if (back > 1)
                break;
            continue;
        }
        const cvector gains = likeliest_gains(before.covariances, now.covariances);
        if (!(divergence(before.covariances, now.covariances, gains) < most_left))
            continue;
        if (back > 2)
            return step{now.when.start, gains};
        const auto during = [&](interval when) {
            return samples.during(when.start - position, when.end - when.start);
        };
        return step{before.when.start + change_point(during({before.when.start, now.when.end}),
                                                     covariance(during(before.when)),
                                                     covariance(during(now.when))),
                    gains};
    }
    return std::nullopt;
}

std::vector<step> step_finder::examine(const std::vector<band_samples>& bands, uint64_t position)
{
    std::vector<step> steps;
    const size_t count = bands[0].samples.count, pieces = count / d_length;
    for (size_t n = 0; n < pieces; ++n) {
        const size_t end = (n + 1) * count / pieces,
                     start = std::max(n * count / pieces, end - std::min(end, d_probe));
        stretch now{{position + start, position + end}, {}};
        for (const band_samples& band : bands)
            now.covariances.push_back(centred_covariance(band.during(start, end - start)));
        if (!d_stretches.empty())
            now.change = divergence(d_stretches.back().covariances, now.covariances);
        if (const auto found = step_to(now, bands.back().samples, position)) {
            steps.push_back(*found);
            forget();
        }
        d_stretches.push_back(std::move(now));
        if (d_stretches.size() > d_most)
            d_stretches.pop_front();
    }
    return steps;
}

uint64_t step_finder::end_of_loud_past(interval present) const
{
    std::vector<cmatrix> sums, precisions;
    for (auto each = d_stretches.rbegin(); each != d_stretches.rend(); ++each) {
        const auto& [when, covariances, change] = *each;
        if (when.end > present.end)
            continue;
        if (when.end > present.start && sums.empty())
            sums = covariances;
        else if (when.end > present.start)
            for (size_t n = 0; n < sums.size(); ++n)
                sums[n] += covariances[n];
        for (size_t n = 0; n < sums.size() && when.end <= present.start; ++n) {
            if (precisions.size() == n) {
                const cmatrix whitener = inverse_root(sums[n]);
                precisions.push_back(whitener.adjoint() * whitener);
            }
            if (precisions[n].cwiseProduct(covariances[n].conjugate()).sum().real() >
                outweighing + sums[n].rows())
                return when.end;
        }
    }
    return 0;
}

} // namespace gr::nullsteer::kernel
