#include "fractional_delay.h"

#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double kaiser_beta = 8;
// A fraction this small is an error of −110 dB at the band's edge, and needs no filter.
constexpr double negligible_fraction = 1e-6;

double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-17 * sum; ++k)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

} // namespace

fractional_delay::fractional_delay(double delay_samples, std::ptrdiff_t half_length, cfloat gain)
    : d_first(std::lround(delay_samples)), d_gain(gain)
{
    if (std::abs(delay_samples - d_first) < negligible_fraction)
        return;
    d_first = std::ptrdiff_t(std::floor(delay_samples)) - half_length + 1;
    d_taps.clear();
    const double peak = bessel_i0(kaiser_beta);
    for (std::ptrdiff_t k = 0; k < 2 * half_length; ++k) {
        const double t = d_first + k - delay_samples;
        const double window = bessel_i0(kaiser_beta * std::sqrt(1 - std::pow(t / half_length, 2)));
        d_taps.push_back(std::sin(M_PI * t) / (M_PI * t) * window / peak);
    }
}

void fractional_delay::apply(planes in, planes out) const
{
    simd::filter(d_taps.data(), d_taps.size(), d_gain, in.during(d_first, in.count), out);
}

void delay_channels(const std::vector<fractional_delay>& filters, planes in, surroundings around,
                    planes out)
{
    std::ptrdiff_t head = 0, tail = 0;
    for (size_t n = 0; n < filters.size(); ++n) {
        filters[n].apply(in.rows(n, 1), out.rows(n, 1));
        head = std::max<std::ptrdiff_t>(head, -filters[n].first() - around.before);
        tail = std::max<std::ptrdiff_t>(tail, filters[n].last() - around.after);
    }
    const size_t last = std::min<size_t>(tail, out.count);
    clear(out.during(0, std::min<size_t>(head, out.count)));
    clear(out.during(out.count - last, last));
}

} // namespace gr::nullsteer::kernel
