#include "correlator.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

// A short waveform needs more of them to stand out.
std::vector<size_t> lags_for(size_t length, double spacing)
{
    std::vector<size_t> lags{2, 3};
    if (length / spacing < 200)
        lags = {1, 2, 3, 5};
    for (size_t& lag : lags)
        lag *= std::max<size_t>(std::lround(spacing), 1);
    return lags;
}

} // namespace

correlator::correlator(planes waveform, double spacing)
    : d_transform(std::max<size_t>(6 * waveform.count, 2048)), d_length(waveform.count),
      d_lags(lags_for(d_length, spacing)), d_spectrum(1, 2 * d_transform.size()),
      d_lagged(lags(), d_transform.size())
{
    const size_t size = d_transform.size();
    const auto unit_spectrum = [&](planes row, planes spectrum) {
        d_transform.forward(row, spectrum);
        multiply(spectrum, 1 / std::sqrt(simd::energy(row, 0) + 1e-20), spectrum);
    };
    unit_spectrum(waveform, d_spectrum.view().during(0, size));
    copy(d_spectrum.view().during(0, size), d_spectrum.view().during(size, size));

    // Any signal of the same width has the product's mean, so that is taken out.
    const frame room(1, d_length);
    for (size_t n = 0; n < lags(); ++n) {
        const size_t lag = d_lags[n];
        const planes product = room.view().during(0, d_length - std::min(lag, d_length - 1));
        simd::weigh(waveform.during(0, product.count),
                    waveform.during(d_length - product.count, product.count), product);
        for (float* const part : {product.re(0), product.im(0)}) {
            auto values = power_row::Map(part, product.count);
            values -= values.mean();
        }
        unit_spectrum(product, d_lagged.view().rows(n, 1));
    }
}

// Overlap-save
correlations correlator::correlate(planes white, const std::vector<double>& offsets) const
{
    const size_t size = d_transform.size(), channels = white.channels;
    correlations found{std::vector(offsets.size(), power_row(white.count)), power_row(white.count)};
    in_parallel(white.count, size - d_length + 1, [&](size_t start, size_t count) {
        thread_local frame room;
        const planes spectra = room.reshape(channels + 1, size), block = white.during(start, size);
        power_row power(size);
        for (size_t n = 0; n < channels; ++n)
            d_transform.forward(block.rows(n, 1), spectra.rows(n, 1));
        for (size_t trial = 0; trial < offsets.size(); ++trial) {
            const size_t shift = (size - std::lround(offsets[trial] * size)) % size;
            power.setZero();
            for (size_t n = 0; n < channels; ++n)
                d_transform.add_power(d_spectrum.view().during(shift, size), spectra.rows(n, 1),
                                      power);
            found.coherent[trial].segment(start, count) = power.head(count);
        }

        power.setZero();
        for (size_t n = 0; n < lags(); ++n) {
            simd::weigh(block, block.during(d_lags[n], size), spectra.rows(0, 1));
            d_transform.forward(spectra.rows(0, 1), spectra.rows(1, 1));
            d_transform.add_power(d_lagged.view().rows(n, 1), spectra.rows(1, 1), power);
        }
        found.differential.segment(start, count) = power.head(count) / channels;
    });
    return found;
}

// The tail is exp(−x)·Σ xᵏ/k! over k < terms.
double chance_level(double terms, double rarity)
{
    double level = terms + rarity;
    for (int pass = 0; pass < 32; ++pass) {
        double sum = 1, term = 1;
        for (int k = 1; k < terms; ++k)
            sum += term *= level / k;
        level = rarity + std::log(sum);
    }
    return level;
}

} // namespace gr::nullsteer::kernel
