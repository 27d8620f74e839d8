#include "whitening.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t snapshots_a_channel = 32;

size_t bands_holding(double width)
{
    constexpr double room = 1.4; // for a carrier offset, and for a peak between two samples
    size_t count = 16;
    while (count < search_whitener::bands && count < room * width * search_whitener::bands)
        count *= 2;
    return count;
}

// R^(−1/2) turns no signature's phase, so that neighbouring parts add up in a correlation.
std::vector<mixer> hermitian_whiteners(const std::vector<moments>& parts, double loading)
{
    std::vector<mixer> found;
    for (const auto& [powers, vectors] : decompose(parts)) {
        const double floor = loading + 1e-12 * powers.sum() + 1e-30;
        const cmatrix scaled = vectors * (powers.array().max(0) + floor).rsqrt().matrix().asDiagonal();
        found.emplace_back(scaled.lazyProduct(vectors.adjoint()));
    }
    return found;
}

// Each stretch by the covariance of itself and its two neighbours.
void whiten_stretches(planes in, planes out)
{
    constexpr double loading = 1e-6;
    const size_t length = std::max(tile_samples, snapshots_a_channel / 2 * in.channels);
    std::vector<moments> own;
    in_pieces(in.count, length, [&](size_t start, size_t count) {
        own.push_back({cross_sum(in.during(start, count), in.during(start, count)), double(count)});
    });
    std::vector<moments> near = own;
    for (size_t n = 0; n < own.size(); ++n) {
        for (const size_t other : {n - 1, n + 1})
            if (other < own.size()) {
                near[n].covariance += own[other].covariance;
                near[n].snapshots += own[other].snapshots;
            }
        near[n].covariance /= near[n].snapshots;
        near[n].covariance.diagonal().array() += loading * near[n].covariance.trace().real();
    }
    const std::vector<mixer> whiteners = hermitian_whiteners(near, loading);
    in_pieces(in.count, length, [&](size_t start, size_t count) {
        whiteners[start / length].apply(in.during(start, count), out.during(start, count));
    });
}

} // namespace

// The centre is on an even band, whose carrier turns by whole cycles between transforms.
search_whitener::search_whitener(const known_waveform& waveform)
    : d_synthesis(bands_holding(waveform.width())),
      d_first(2 * std::lround((waveform.centre() + 1.5) * bands / 2) - d_synthesis.count() / 2)
{
}

void search_whitener::select(planes in, planes out)
{
    d_analysis.split(in, {bands, bands});
    const planes spectra = d_spectra.reshape(d_synthesis.count(), d_analysis.band(0).count);
    for (size_t n = 0; n < spectra.channels; ++n)
        copy(d_analysis.band(kept_band(n)), spectra.rows(n, 1));
    d_synthesis.join(spectra, out);
}

void search_whitener::whiten(planes in, planes out)
{
    d_analysis.split(in, {0, 0});
    const size_t size = in.channels, kept = d_synthesis.count(),
                 transforms = d_analysis.band(0).count;
    auto [first, end] = d_analysis.whole();
    if (first == end)
        std::tie(first, end) = std::pair(0, transforms);
    size_t together = 1;
    while (together < kept && together * (end - first) < snapshots_a_channel * size)
        together *= 2;

    std::vector<moments> parts(kept / together);
    each_in_parallel(parts.size(), together * transforms, [&, first = first, end = end](size_t n) {
        std::vector<planes> pieces;
        for (size_t band = n * together; band < (n + 1) * together; ++band)
            pieces.push_back(d_analysis.band(kept_band(band)).during(first, end - first));
        parts[n] = moments_of(pieces);
    });
    double power = 0;
    for (const moments& part : parts)
        power += part.covariance.trace().real() / parts.size();
    const std::vector<mixer> whiteners = hermitian_whiteners(parts, 1e-12 * power);
    const planes spectra = d_spectra.reshape(kept * size, transforms);
    each_in_parallel(kept, transforms, [&](size_t n) {
        whiteners[n / together].apply(d_analysis.band(kept_band(n)), spectra.rows(n * size, size));
    });
    const planes joined = d_joined.reshape(size, out.count);
    d_synthesis.join(spectra, joined);
    whiten_stretches(joined, out);
}

} // namespace gr::nullsteer::kernel
