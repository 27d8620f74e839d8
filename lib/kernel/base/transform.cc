#include "transform.h"

#include "long_spectra.h"

namespace gr::nullsteer::kernel {
namespace {

size_t transform_size(size_t least)
{
    size_t size = simd::transforms_at_once * simd::transforms_at_once;
    while (size < std::min(least, simd::longest_transform))
        size *= 2;
    return size;
}

} // namespace

plain_transform::plain_transform(size_t least_size)
    : d_tables(
          unwindowed_tables(transform_size(least_size), 1 / std::sqrt(transform_size(least_size))))
{
}

void plain_transform::forward(planes in, planes spectrum) const
{
    if (in.count >= size())
        return simd::analyse_long(d_tables, in, spectrum);
    const frame padded(1, size());
    copy(in, padded.view());
    simd::analyse_long(d_tables, padded.view(), spectrum);
}

power_row plain_transform::power_of(planes row) const
{
    const frame room(2, size());
    copy(row, room.view());
    std::fill_n(room.view().re(1), size(), 1.0f);
    power_row power = power_row::Zero(size());
    add_power(room.view(), room.view().rows(1, 1), power);
    return power;
}

// Each pass doubles what is filled, so rounding errors add up only so many times.
void fill_carrier(planes row, double cycles)
{
    row.set(0, 0, cfloat(std::polar(1.0, -M_PI * cycles * row.count)));
    for (size_t done = 1; done < row.count; done *= 2) {
        const cfloat turn(std::polar(1.0, 2 * M_PI * cycles * done));
        const size_t count = std::min(done, row.count - done);
        const Eigen::Map<power_row> re(row.re(0), count), im(row.im(0), count);
        power_row::Map(row.re(0) + done, count) = re * turn.real() - im * turn.imag();
        power_row::Map(row.im(0) + done, count) = re * turn.imag() + im * turn.real();
    }
}

double peak_near(const power_row& power, Index bin)
{
    const auto at = [&](Index step) {
        return std::sqrt(power[(bin + step + power.size()) % power.size()]);
    };
    const double before = at(-1), after = at(1), curvature = 2.0 * at(0) - before - after;
    return bin + (curvature > 0 ? std::clamp((after - before) / (2 * curvature), -0.5, 0.5) : 0);
}

} // namespace gr::nullsteer::kernel
