// Hermitian eigensystems, one in each lane: Householder's reduction, then the QL algorithm.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/simd/eigen.cc"
#include <hwy/foreach_target.h>

#include "lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE {

// Matrices are scaled to unit trace, so these are absolute.
constexpr double converged = 1e-16, negligible = 1e-60;

HWY_INLINE doubles power(cdoubles x) { return mul_add(x.re, x.re, x.im * x.im); }
HWY_INLINE doubles inverse_or_zero(doubles x)
{
    return hn::IfThenElseZero(hn::Gt(x, all(negligible)), all(1.0) / hn::Max(x, all(negligible)));
}

struct eigen_lanes {
    size_t size;
    cdoubles* a;     // the lower triangle, column after column; then the reflections' vectors
    cdoubles* turns; // the phases that make the tridiagonal matrix real
    cdoubles* work;
    doubles* z;                             // that matrix's eigenvectors
    doubles *diagonal, *beside, *strengths; // its entries, and τ of each reflection I − τ·v·vᴴ
};

void tridiagonalise(const eigen_lanes& m)
{
    const size_t size = m.size;
    const cdoubles zero{all(0.0), all(0.0)};
    cdoubles* const p = m.work;
    m.turns[0] = {all(1.0), all(0.0)};
    for (size_t k = 0; k + 1 < size; ++k) {
        cdoubles* const v = m.a + k * size;
        doubles sum = all(0.0);
        for (size_t n = k + 1; n < size; ++n) {
            sum = sum + power(v[n]);
            p[n] = zero;
        }
        const doubles length = hn::Sqrt(sum), first = hn::Sqrt(power(v[k + 1]));
        cdoubles phase = v[k + 1] * inverse_or_zero(first);
        phase.re = hn::IfThenElse(hn::Gt(first, all(negligible)), phase.re, all(1.0));
        const doubles strength = m.strengths[k] = inverse_or_zero(length * (length + first));
        v[k + 1] = v[k + 1] + phase * length;
        m.beside[k] = length;
        m.turns[k + 1] = zero - m.turns[k] * phase;

        // A −= v·pᴴ + p·vᴴ, with p = τ·A·v − τ²·(vᴴAv)/2·v
        doubles along = all(0.0);
        for (size_t column = k + 1; column < size; ++column) {
            const cdoubles *const entries = m.a + column * size, x = v[column];
            cdoubles own = p[column] + x * entries[column].re;
            for (size_t row = column + 1; row < size; ++row) {
                p[row] = add_product(p[row], entries[row], x);
                own = own + conjugate(entries[row]) * v[row];
            }
            p[column] = own * strength;
            along = along + (conjugate(x) * p[column]).re;
        }
        for (size_t n = k + 1; n < size; ++n)
            p[n] = p[n] - v[n] * (along * strength * all(0.5));
        for (size_t column = k + 1; column < size; ++column) {
            cdoubles *const entries = m.a + column * size, x = v[column], y = p[column];
            for (size_t row = column; row < size; ++row)
                entries[row] = sub_inner(sub_inner(entries[row], y, v[row]), x, p[row]);
        }
    }
    for (size_t n = 0; n < size; ++n)
        m.diagonal[n] = m.a[n * size + n].re;
}

// One step with Wilkinson's shift. An explicit shift passes zeros beside the diagonal unharmed, so
// every lane can sweep the same rows.
void sweep(const eigen_lanes& m, size_t first)
{
    const size_t size = m.size;
    doubles *const d = m.diagonal, *const e = m.beside;
    const doubles half = (d[first + 1] - d[first]) * all(0.5), square = e[first] * e[first];
    const doubles root = hn::Sqrt(mul_add(half, half, square) + all(negligible));
    const doubles shift = d[first] - square / (half + hn::CopySign(root, half));
    doubles p = d[size - 1] - shift, c = all(1.0), s = all(0.0);
    for (size_t n = size - 1; n-- > first;) {
        const doubles link = hn::IfThenElseZero(hn::Gt(hn::Abs(e[n]), all(1e-30)), e[n]);
        const doubles g = c * link, h = c * p, entry = d[n] - shift;
        const doubles r = hn::Sqrt(mul_add(p, p, link * link)), scale = inverse_or_zero(r);
        e[n + 1] = s * r;
        s = link * scale;
        c = hn::IfThenElse(hn::Gt(r, all(negligible)), p * scale, all(1.0));
        p = mul_sub(s, g, c * entry);
        d[n + 1] = mul_add(s, mul_add(c, g, s * entry), h) + shift;
        for (doubles* z = m.z + n * size; z < m.z + (n + 1) * size; ++z) {
            const doubles here = z[0], next = z[size];
            z[size] = mul_add(s, here, c * next);
            z[0] = mul_sub(s, next, c * here);
        }
    }
    e[first] = s * p;
    d[first] = mul_add(c, p, shift);
}

void diagonalise(const eigen_lanes& m)
{
    constexpr int most_sweeps = 30;
    for (size_t n = 0; n < m.size * m.size; ++n)
        m.z[n] = all(n % (m.size + 1) ? 0.0 : 1.0);
    for (size_t first = 0; first + 1 < m.size; ++first)
        for (int n = 0; n < most_sweeps; ++n) {
            if (hn::AllFalse(double_tag(), hn::Gt(hn::Abs(m.beside[first]), all(converged))))
                break;
            sweep(m, first);
        }
}

// Two eigenvectors at once, into `work`, so that their sums hide each other's latency.
void reflect_back(const eigen_lanes& m, size_t first, size_t second)
{
    const size_t size = m.size;
    cdoubles *const x = m.work, *const y = x + size;
    for (size_t n = 0; n < size; ++n) {
        x[n] = m.turns[n] * m.z[first * size + n];
        y[n] = m.turns[n] * m.z[second * size + n];
    }
    for (size_t k = size - 1; k-- > 0;) {
        const cdoubles* const v = m.a + k * size;
        cdoubles of_x{all(0.0), all(0.0)}, of_y = of_x;
        for (size_t n = k + 1; n < size; ++n) {
            of_x = sub_inner(of_x, v[n], x[n]);
            of_y = sub_inner(of_y, v[n], y[n]);
        }
        of_x = of_x * m.strengths[k];
        of_y = of_y * m.strengths[k];
        for (size_t n = k + 1; n < size; ++n) {
            x[n] = add_product(x[n], v[n], of_x);
            y[n] = add_product(y[n], v[n], of_y);
        }
    }
}

void decompose(size_t size, size_t count, const cdouble* const* matrices, double* const* values,
               cdouble* const* vectors)
{
    double* const room = scratch<double>((3 * size + 9) * size * double_lanes);
    cdoubles* const a = reinterpret_cast<cdoubles*>(room);
    doubles *const z = reinterpret_cast<doubles*>(a + (size + 3) * size), *const rest =
                                                                              z + size * size;
    const eigen_lanes m{size, a,    a + size * size, a + (size + 1) * size,
                        z,    rest, rest + size,     rest + 2 * size};
    const auto lanes_of = [](auto* vector) { return reinterpret_cast<double*>(vector); };
    std::vector<size_t> order(size), places(size * double_lanes);
    for (size_t first = 0; first < count; first += double_lanes) {
        const size_t lanes = std::min(double_lanes, count - first);
        double traces[double_lanes];
        for (size_t lane = 0; lane < double_lanes; ++lane) {
            const cdouble* const matrix = matrices[first + std::min(lane, lanes - 1)];
            double& trace = traces[lane] = 1e-300;
            for (size_t n = 0; n < size; ++n)
                trace += std::abs(matrix[n * size + n].real());
            const double scale = 1 / trace;
            for (size_t column = 0; column < size; ++column)
                for (size_t n = column * (size + 1); n < (column + 1) * size; ++n) {
                    lanes_of(a + n)[lane] = scale * matrix[n].real();
                    lanes_of(a + n)[double_lanes + lane] = scale * matrix[n].imag();
                }
        }
        tridiagonalise(m);
        diagonalise(m);
        for (size_t lane = 0; lane < lanes; ++lane) {
            const auto value = [&](size_t n) { return lanes_of(m.diagonal + n)[lane]; };
            for (size_t n = 0, place; n < size; order[place] = n++)
                for (place = n; place > 0 && value(order[place - 1]) > value(n); --place)
                    order[place] = order[place - 1];
            for (size_t n = 0; n < size; ++n) {
                places[lane * size + order[n]] = n;
                values[first + lane][n] = traces[lane] * value(order[n]);
            }
        }
        for (size_t column = 0; column < size; column += 2) {
            const size_t pair[] = {column, std::min(column + 1, size - 1)};
            reflect_back(m, pair[0], pair[1]);
            for (size_t lane = 0; lane < lanes; ++lane)
                for (size_t k = 0; k < 2; ++k) {
                    cdouble* const to =
                        vectors[first + lane] + places[lane * size + pair[k]] * size;
                    const double* from = lanes_of(m.work + k * size) + lane;
                    for (size_t n = 0; n < size; ++n, from += 2 * double_lanes)
                        to[n] = {from[0], from[double_lanes]};
                }
        }
    }
}

} // namespace gr::nullsteer::kernel::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nullsteer::kernel::simd {

HWY_EXPORT(decompose);
void decompose(size_t size, size_t count, const cdouble* const* matrices, double* const* values,
               cdouble* const* vectors)
{
    HWY_DYNAMIC_DISPATCH(decompose)(size, count, matrices, values, vectors);
}

} // namespace gr::nullsteer::kernel::simd
#endif
