#include "components.h"

#include "score.h"

namespace gr::nullsteer::kernel {
namespace {

using floats = Eigen::Map<Eigen::ArrayXf>;

constexpr int start_steps = 12, most_steps = 40;
// For each window: in the long run, and in store.
constexpr double lasting_passes = 3, stored_passes = 50;
constexpr size_t start_snapshots = 2048;
constexpr double longest_step = 0.4, least_curvature = 0.02;
// Bands this far under a source's mean hold noise, which the outputs share however they are mixed.
constexpr double faint_band = 0.05;
// Times K, the curvature that chance gives two sources that are alike.
constexpr double chance_curvature = 300;
// And the curvature that ripple in the cables gives them.
constexpr double ripple_curvature = 0.03;

// E[φᵢ·yⱼ*] and its slope hᵢⱼ against a leak of j into i, less the decorrelation's own 1.
struct evidence {
    cmatrix gradient;
    rmatrix slope;
};

// Pham's joint diagonalisation of the bands' covariances.
void add_spectra(const std::vector<cmatrix>& bands, const cmatrix& unmixing, evidence& sum)
{
    const Index size = unmixing.rows();
    cmatrix gradient = cmatrix::Zero(size, size), whole = gradient;
    rmatrix slope = rmatrix::Zero(size, size);
    for (const cmatrix& band : bands) {
        const cmatrix c = unmixing * band * unmixing.adjoint() / double(bands.size());
        const rvector powers = c.diagonal().real(),
                      weights = (powers.array() * bands.size() + faint_band).inverse();
        gradient += weights.asDiagonal() * c;
        slope += weights * powers.transpose();
        whole += c;
    }
    const rvector scales = (slope.diagonal().array() + least_loading).inverse();
    sum.gradient += scales.asDiagonal() * gradient - whole;
    sum.slope.array() += (scales.asDiagonal() * slope).array() - 1;
}

} // namespace

component_finder::component_finder()
    : d_steps(lasting_passes * most_snapshots, stored_passes * most_snapshots)
{
}

// Bingham and Hyvärinen's FastICA. The kurtosis is a blunt measure, but it has no false optima.
cmatrix component_finder::better_start(planes white, const cmatrix& unmixing)
{
    const Index size = unmixing.rows();
    const size_t count = std::min(white.count, start_snapshots);
    const planes picked = d_pair.reshape(size, count), both = d_outputs.reshape(2 * size, count);
    for (Index n = 0; n < size; ++n)
        for (size_t time = 0; time < count; ++time)
            picked.set(n, time, white.at(n, time * white.count / count));
    cmatrix best = unmixing, trial = unmixing;
    double to_beat = 0, before = 0;
    for (int step = 0; step < start_steps; ++step) {
        mixer(trial).apply(picked, both.rows(0, size));
        for (Index n = 0; n < size; ++n) {
            const floats re(both.re(n), count), im(both.im(n), count);
            floats(both.re(size + n), count) = re * (re.square() + im.square());
            floats(both.im(size + n), count) = im * (re.square() + im.square());
        }
        const cmatrix r = covariance(both);
        const cmatrix cumulants =
            r.bottomLeftCorner(size, size) -
            2 * r.diagonal().head(size).asDiagonal() * r.topLeftCorner(size, size);
        const double contrast = cumulants.diagonal().squaredNorm();
        if (step == 0)
            to_beat = 1.1 * contrast + 100.0 * size / count;
        if (contrast > to_beat)
            std::tie(best, to_beat) = std::pair(trial, contrast);
        // It leaves a saddle within three steps.
        if (step >= 3 && contrast < 1.02 * before)
            break;
        before = contrast;
        trial = orthogonalised(cumulants * trial);
    }
    return best;
}

cmatrix orthogonalised(const cmatrix& rows)
{
    const eigensystem shared = decompose(rows * rows.adjoint());
    const rvector scales = (shared.values.array().abs() + least_loading).rsqrt();
    return shared.vectors * scales.asDiagonal() * shared.vectors.adjoint() * rows;
}

components component_finder::find(planes white, cmatrix unmixing)
{
    const Index size = unmixing.rows();
    unmixing = better_start(white, unmixing);
    d_bank.split(white, {0, 0});
    std::vector<cmatrix> bands;
    for (size_t band = 0; band < d_bank.count(); ++band)
        bands.push_back(d_bank.statistics(band).covariance);
    const planes y = d_outputs.reshape(size, white.count), pair = d_pair.reshape(2, white.count);
    components result{{}, rvector::Ones(size), {}, bands};

    d_steps.next_window();
    for (int step = 0; step < most_steps; ++step) {
        if (!(result.is_finished = d_steps.spend(white.count)))
            break;
        unmixing.rowwise().normalize();
        mixer(unmixing).apply(white, y);
        evidence found{unmixing * unmixing.adjoint(), rmatrix::Ones(size, size)};
        for (Index i = 0; i < size; ++i) {
            copy(y.rows(i, 1), pair.rows(0, 1));
            result.information[i] = std::max(fit_score(pair), 1.0);
            found.gradient.row(i) += cross_sum(y, pair.rows(1, 1)).adjoint() / white.count;
            found.slope.row(i).array() += result.information[i] - 1;
        }
        add_spectra(bands, unmixing, found);

        cmatrix leaks = cmatrix::Zero(size, size);
        double gained = 0;
        result.is_ambiguous.assign(size, false);
        for (Index i = 0; i < size; ++i)
            for (Index j = 0; j < i; ++j) {
                const double a = found.slope(i, j), b = found.slope(j, i);
                const bool is_alike = a * b - 1 < chance_curvature / white.count + ripple_curvature;
                result.is_ambiguous[i] = result.is_ambiguous[i] || is_alike;
                result.is_ambiguous[j] = result.is_ambiguous[j] || is_alike;
                const double least = (a + b) / 2 - std::hypot((a - b) / 2, 1);
                const double lift = std::max((is_alike ? 1 : least_curvature) - least, 0.0);
                const cdouble g = found.gradient(i, j), h = std::conj(found.gradient(j, i));
                const double determinant = (a + lift) * (b + lift) - 1;
                leaks(i, j) = ((b + lift) * g - h) / determinant;
                leaks(j, i) = std::conj(((a + lift) * h - g) / determinant);
                gained = std::max(gained, (std::conj(g) * leaks(i, j) + h * leaks(j, i)).real());
            }
        leaks *= std::min(longest_step / (leaks.rowwise().norm().maxCoeff() + least_loading), 1.0);
        unmixing -= leaks * unmixing;
        // The log-likelihood has less to gain than chance is worth.
        if (!(gained * white.count > 3) || leaks.norm() < (step > 0 ? 0.03 : 0.01))
            break;
    }
    result.unmixing = unmixing.rowwise().normalized();
    return result;
}

} // namespace gr::nullsteer::kernel
