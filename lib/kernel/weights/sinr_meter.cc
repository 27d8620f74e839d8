#include "sinr_meter.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double least_remembered = 1024, independent_in_stretch = 64;
// The quietest of many bands lies under their mean.
constexpr double bands_in_side = 12, over_quietest = 1.4;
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

sinr_meter::sinr_meter(size_t outputs, double filled)
    : d_filled(filled), d_rows(1 + outputs, 0), d_spectra(outputs),
      d_bank(size_t(2) << std::ilogb(std::min(bands_in_side / filled, simd::max_bands / 2.0)))
{
}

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

// A row for each side that holds anything, with zeros around it.
planes sinr_meter::heard_beside(const std::vector<planes>& bands, const cvector& weights)
{
    const size_t margin = d_bank.margin(), count = bands[0].count;
    const planes room = d_beside.reshape(2, count + 2 * margin);
    clear(room);
    const mixer same_beam = mixer::of_weights(weights);
    size_t sides = 0;
    for (size_t n = 1; n < bands.size(); ++n)
        if (d_covariances[n].trace().real() > 0)
            same_beam.apply(bands[n], room.rows(sides++, 1).during(margin, count));
    return room.rows(0, sides).during(margin, count);
}

// As a power in the whole passband.
double sinr_meter::quietest_of(planes beside, rvector& spectrum)
{
    if (beside.channels == 0 || beside.count < 4 * d_bank.count())
        return HUGE_VAL;
    d_bank.split(beside, {0, 0});
    const auto [first, end] = d_bank.whole();
    const Index reach = std::max(d_filled * d_bank.count() / 2 - 0.5, 0.0), sides = beside.channels;
    rvector latest(sides * (2 * reach + 1));
    for (Index n = 0; n <= 2 * reach; ++n)
        latest.segment(n * sides, sides) =
            energies(d_bank.band(d_bank.count() / 2 - reach + n).during(first, end - first)) /
            (end - first);
    if (spectrum.size() == latest.size())
        spectrum += (latest - spectrum) * (beside.count / d_snapshots);
    else
        spectrum = latest;
    return spectrum.minCoeff() * std::min(noise_widths * d_filled, 1.0);
}

// A crash of static, or noise that comes on within the window, shows on both sides at once.
void sinr_meter::shape_in_time(planes beside, planes noise) const
{
    if (beside.channels < 2)
        return;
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
        const planes beside = heard_beside(bands, weights);
        const double noise =
            std::min(is_typical ? power_along(*common, weights) : floor * weights.squaredNorm(),
                     over_quietest * quietest_of(beside, d_spectra[n]));
        if (!(noise > 0 && d_powers[n] > 0))
            continue;
        std::fill_n(rows.re(1 + n), rows.count, std::sqrt(noise));
        if (is_typical)
            shape_in_time(beside, rows.rows(1 + n, 1));
        if (n == 0)
            first =
                reading(weights, noise, empty + (levels.array() > clear_source * floor).count());
    }
    return first;
}

} // namespace gr::nullsteer::kernel
