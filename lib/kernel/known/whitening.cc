#include "whitening.h"

#include "kernel/base/parallel.h"

#include <cstring>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t snapshots_a_channel = 32;
// Transforms overlap only at their tapered ends, which costs half as much as `sub_bands`.
constexpr size_t bins = 4096, taper = 256, hop = bins - taper, bins_a_band = 16,
                 bands = bins / bins_a_band;

size_t decimation_for(double width)
{
    constexpr double room = 1.4; // for a carrier offset, and for a peak between two samples
    size_t decimation = 1;
    while (decimation < 16 && 2 * decimation * room * width < 1)
        decimation *= 2;
    return decimation;
}

simd::long_tables tapered_tables(size_t decimation, double gain)
{
    simd::long_tables tables(bins / decimation);
    const size_t size = tables.window.size(), ends = taper / decimation;
    for (size_t n = 0; n < size; ++n) {
        const double inside = std::min(n, size - n) / double(ends);
        tables.window[n] = gain / std::sqrt(size) * std::sin(M_PI / 2 * std::min(inside, 1.0));
    }
    return tables;
}

void copy_band(planes from, planes to)
{
    std::memcpy(to.re(0), from.re(0), bins_a_band * sizeof(float));
    std::memcpy(to.im(0), from.im(0), bins_a_band * sizeof(float));
}

// R^(−1/2) turns no signature's phase, so that neighbouring parts add up in a correlation.
std::vector<mixer> hermitian_whiteners(const std::vector<moments>& parts, double loading)
{
    std::vector<mixer> found;
    for (const auto& [powers, vectors] : decompose(parts)) {
        const double floor = loading + 1e-12 * powers.sum() + 1e-30;
        const cmatrix scaled =
            vectors * (powers.array().max(0) + floor).rsqrt().matrix().asDiagonal();
        found.emplace_back(scaled * vectors.adjoint());
    }
    return found;
}

// Whether every stretch of every channel has about a power of 1.
bool is_steady(planes in, size_t length)
{
    constexpr double chance = 5.5;
    bool is_alike = true;
    in_pieces(in.count, length, [&](size_t start, size_t count) {
        for (size_t n = 0; n < in.channels && is_alike; ++n)
            is_alike = std::abs(simd::energy(in.during(start, count), n) - count) <
                       chance * std::sqrt(length);
    });
    return is_alike;
}

// Each stretch by the covariance of itself and its two neighbours.
void whiten_stretches(planes in, planes out)
{
    constexpr double loading = 1e-6;
    const size_t length = std::max(tile_samples, snapshots_a_channel / 2 * in.channels);
    if (is_steady(in, length))
        return copy(in, out);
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

// A band's carrier turns by whole cycles from one transform to the next.
search_whitener::search_whitener(const known_waveform& waveform)
    : d_analysis(tapered_tables(1, 1)),
      d_synthesis(tapered_tables(decimation_for(waveform.width()), 2)),
      d_first_band(std::lround((waveform.centre() + 1.5) * bands) - bands / decimation() / 2)
{
}

double search_whitener::centre() const
{
    return double(d_first_band + bands / decimation() / 2) / bands - 1.5;
}

planes search_whitener::band(size_t number) const
{
    return d_bands.view().during(number * d_transforms * bins_a_band, d_transforms * bins_a_band);
}

void search_whitener::split(planes in)
{
    const size_t kept = bands / decimation();
    d_transforms = (in.count + taper + hop - 1) / hop;
    d_bands.reshape(in.channels, kept * d_transforms * bins_a_band);
    each_in_parallel(in.channels * d_transforms, bins, [&](size_t item) {
        thread_local frame room(2, bins);
        const planes padded = room.view().rows(0, 1), spectrum = room.view().rows(1, 1);
        const size_t channel = item / d_transforms, t = item % d_transforms;
        const std::ptrdiff_t start = t * hop - taper, first = std::max<std::ptrdiff_t>(start, 0),
                             end = std::min<std::ptrdiff_t>(start + bins, in.count);
        planes x = in.rows(channel, 1).during(first, end - first);
        if (x.count < bins) {
            clear(padded);
            copy(x, padded.during(first - start, x.count));
            x = padded;
        }
        simd::analyse_long(d_analysis, x, spectrum);
        for (size_t n = 0; n < kept; ++n)
            copy_band(spectrum.during((d_first_band + n) % bands * bins_a_band, 0),
                      band(n).rows(channel, 1).during(t * bins_a_band, 0));
    });
}

void search_whitener::join()
{
    const size_t size = d_synthesis.window.size(), step = hop / decimation();
    const planes sums = d_joined.reshape(d_bands.view().channels, (d_transforms - 1) * step + size);
    each_in_parallel(sums.channels, sums.count, [&](size_t channel) {
        const frame spectrum(1, size);
        clear(sums.rows(channel, 1));
        for (size_t t = 0; t < d_transforms; ++t) {
            for (size_t n = 0; n < size / bins_a_band; ++n)
                copy_band(band(n).rows(channel, 1).during(t * bins_a_band, 0),
                          spectrum.view().during(n * bins_a_band, 0));
            simd::synthesise_long(d_synthesis, spectrum.view(),
                                  sums.rows(channel, 1).during(t * step, size));
        }
    });
}

void search_whitener::select(planes in, planes out)
{
    split(in);
    join();
    copy(d_joined.view().during(taper / decimation(), out.count), out);
}

void search_whitener::whiten(planes in, planes out)
{
    split(in);
    const size_t kept = bands / decimation();
    size_t together = 1;
    while (together < kept && together * in.count / bands < snapshots_a_channel * in.channels)
        together *= 2;
    const auto part = [&](size_t n) {
        return band(n * together).during(0, together * band(0).count);
    };

    std::vector<moments> parts(kept / together);
    each_in_parallel(parts.size(), part(0).count, [&](size_t n) {
        parts[n] = {covariance(part(n)) * (double(d_transforms) * bins / in.count)};
    });
    double power = 0;
    for (const moments& each : parts)
        power += each.covariance.trace().real() / parts.size();
    const std::vector<mixer> whiteners = hermitian_whiteners(parts, 1e-12 * power);
    each_in_parallel(parts.size(), part(0).count, [&](size_t n) {
        thread_local frame room;
        const planes white = room.reshape(in.channels, part(n).count);
        whiteners[n].apply(part(n), white);
        copy(white, part(n));
    });
    join();
    whiten_stretches(d_joined.view().during(taper / decimation(), out.count), out);
}

} // namespace gr::nullsteer::kernel
