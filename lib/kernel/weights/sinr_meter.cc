#include "sinr_meter.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_remembered = 1024, independent_in_stretch = 64;
constexpr double clear_source = 8; // over the weakest mode
constexpr double clear_signal = 2; // an SINR

cmatrix common_part(const cmatrix& inside, const cmatrix& beside)
{
    const cmatrix whitener = whitener_of(beside);
    const auto [contrasts, vectors] = decompose(cmatrix(whitener * inside * whitener.adjoint()));
    const cmatrix modes = beside * whitener.adjoint() * vectors;
    return modes * contrasts.cwiseMax(0).cwiseMin(1).asDiagonal() * modes.adjoint();
}

} // namespace

void sinr_meter::remember(const std::vector<planes>& bands, planes out)
{
    const double count = out.count;
    d_snapshots = std::min(d_snapshots + count, std::max(count, least_remembered));
    const auto follow = [&](auto& mean, const auto& latest) {
        if (d_snapshots > count)
            mean += (latest - mean) * (count / d_snapshots);
        else
            mean = latest;
    };
    d_covariances.resize(bands.size());
    for (size_t n = 0; n < bands.size(); ++n)
        follow(d_covariances[n], covariance(bands[n]));
    follow(d_powers, rvector(energies(out) / count));
    const planes pair = d_beside.reshape(2, out.count);
    copy(bands[0].rows(0, 1), pair.rows(0, 1));
    copy(out.rows(0, 1), pair.rows(1, 1));
    follow(d_with_antenna, covariance(pair));
}

// Without sides it is the noise floor, if two modes are free of sources to show that.
std::optional<cmatrix> sinr_meter::interference(Index empty) const
{
    std::optional<cmatrix> common;
    const cmatrix& inside = d_covariances[0];
    for (size_t n = 1; n < d_covariances.size(); ++n)
        if (d_covariances[n].trace().real() > 0)
            common = common_part(common.value_or(inside), d_covariances[n]);
    if (common || empty + 2 > inside.rows())
        return common;
    const rvector powers = decompose(inside).values.tail(inside.rows() - empty);
    if (powers[1] > clear_source * powers[0])
        return std::nullopt;
    return powers.head(2).mean() * cmatrix::Identity(inside.rows(), inside.rows());
}

// A crash of static, or noise that comes on within the window, shows on both sides at once.
void sinr_meter::shape_in_time(const std::vector<planes>& bands, const cvector& weights,
                               planes noise)
{
    if (bands.size() < 3 || weights.isZero(0))
        return;
    const planes beside = d_beside.reshape(2, noise.count);
    const mixer same_beam = mixer::of_weights(weights);
    for (const size_t side : {0, 1})
        same_beam.apply(bands[1 + side], beside.rows(side, 1));
    const Eigen::ArrayXd means = energies(beside).array() / noise.count + least_loading;
    in_pieces(noise.count, independent_in_stretch / d_filled, [&](size_t start, size_t length) {
        const double rise = (energies(beside.during(start, length)).array() / means).minCoeff();
        if (const planes piece = noise.during(start, length); rise > length)
            multiply(piece, std::sqrt(rise / length), piece);
    });
}

// Channel 0 is a·s + n, and the output s + e. Under a strong jammer the fit of a is unsure, so it
// is drawn towards what an average antenna has of the signal.
sinr_reading sinr_meter::reading(const cvector& weights, double noise, Index nulls) const
{
    const double antenna = d_with_antenna(0, 0).real(), output = d_powers[0],
                 signal = std::max(output - noise, 0.0), length = weights.squaredNorm();
    if (signal < clear_signal * noise)
        return {signal / noise, antenna * length / output};
    const double explained = std::norm(d_with_antenna(0, 1)) / output,
                 fitted = explained * signal / output,
                 doubt = std::max(antenna - explained, 0.0) / (d_filled * d_snapshots),
                 usual = signal / length / std::max<Index>(weights.size() - nulls, 1),
                 trust = usual / (usual + doubt);
    return {signal / noise,
            signal / noise * (antenna - fitted) / (trust * (trust * fitted + doubt))};
}

std::optional<sinr_reading> sinr_meter::measure(const std::vector<planes>& bands, Index empty,
                                                const std::vector<beam>& beams, planes out)
{
    const planes rows = d_rows.extend(out.count);
    clear(rows);
    copy(bands[0].rows(0, 1), rows.rows(0, 1));
    remember(bands, out);
    const std::optional<cmatrix> common = interference(empty);
    if (!common)
        return std::nullopt;
    const rvector levels = decompose(*common).values;
    const double floor = levels[std::min(empty, levels.size() - 1)];

    std::optional<sinr_reading> first;
    for (size_t n = 0; n < beams.size(); ++n) {
        const cvector weights = beams[n].at(beams[n].centre);
        // Weights that vary with band or time null more than this one set of them would.
        const bool is_typical = power_along(d_covariances[0], weights) <= 2 * d_powers[n];
        const double noise =
            is_typical ? power_along(*common, weights) : floor * weights.squaredNorm();
        if (!(noise > 0 && d_powers[n] > 0))
            continue;
        std::fill_n(rows.re(1 + n), rows.count, std::sqrt(noise));
        if (is_typical)
            shape_in_time(bands, weights, rows.rows(1 + n, 1));
        if (n == 0)
            first =
                reading(weights, noise, empty + (levels.array() > clear_source * floor).count());
    }
    return first;
}

} // namespace gr::nullsteer::kernel
