#include "source.h"

namespace gr::nullsteer::kernel {

cmatrix signature_estimate::expected(double change) const
{
    cmatrix moment = error;
    add_outer(moment, mean.data(), 1);
    moment.diagonal().array() += change;
    return moment;
}

signature_estimate signature_estimate::through(const cmatrix& matrix) const
{
    if (mean.size() == 0)
        return {};
    const cvector turned = matrix * mean;
    const double scale = mean.squaredNorm() / (turned.squaredNorm() + least_loading);
    return {std::sqrt(scale) * turned, scale * matrix * error * matrix.adjoint()};
}

cmatrix sure_part(const cmatrix& error, double change)
{
    const cmatrix root = inverse_root(error, change);
    return change * (root.adjoint() * root);
}

double likeness(const signature_estimate& a, const signature_estimate& b, double change)
{
    const cmatrix root = inverse_root(a.error + b.error, change);
    const cvector first = root * a.mean, second = root * b.mean;
    return std::norm(first.dot(second)) /
           (first.squaredNorm() * second.squaredNorm() + least_loading);
}

// Nobody names a source by a signature or a direction in which a plain beam hears it less than by
// chance, or in which stronger sources hide it: what shows there is a remnant of them.
double prominence(const signature_estimate& own, const cvector& look)
{
    constexpr double change = 0.1, over_chance = 2, well_heard = 0.7;
    const cmatrix seen = sure_part(own.error, change);
    const double left = power_along(seen, look), chance = 1 / seen.trace().real(),
                 heard = likeness(own, {look, 0 * seen}, change);
    return left * std::pow(std::min(heard / std::min(over_chance * chance, well_heard), 1.0), 2);
}

// The angular Gaussian law.
double odds_of_signature(const signature_estimate& own, const cvector& unit, double mismatch)
{
    const Index size = unit.size();
    const double dimensions = sure_part(own.error, mismatch).trace().real(),
                 misfit = 1 - likeness(own, {unit, cmatrix::Zero(size, size)}, mismatch);
    return mismatch * std::pow(mismatch + (1 - mismatch) * misfit, -dimensions);
}

// The mean is Σ·(Σ + E)⁻¹·a, and its error Σ·(Σ + E)⁻¹·E.
signature_estimate fused(const cmatrix& expected, const signature_estimate& measured)
{
    const cmatrix root = inverse_root(expected + measured.error), half = root * expected,
                  gain = half.adjoint() * root, error = gain * measured.error;
    const cvector mean = gain * measured.mean;
    const double length = mean.squaredNorm() + least_loading;
    return {mean / std::sqrt(length), (error + error.adjoint()) / (2 * length)};
}

// |turn| = sinc(width), by bisection.
double width_of(cdouble turn)
{
    double low = 0, high = 1;
    for (int step = 0; step < 16; ++step) {
        const double middle = (low + high) / 2;
        (std::sin(M_PI * middle) / (M_PI * middle) > std::abs(turn) ? low : high) = middle;
    }
    return high;
}

double source::centre() const { return std::arg(turn) / (2 * M_PI); }

double source::width() const { return width_of(turn); }

} // namespace gr::nullsteer::kernel
