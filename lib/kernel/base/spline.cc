#include "spline.h"

namespace gr::nullsteer::kernel {

// The least Σ w·|z − values|² + reach⁴·Σ(|Δ²z|² + |Δz/slack|²), by L·D·Lᵀ on five diagonals.
rmatrix smoothing_spline(const rmatrix& values, const rvector& weights, double reach)
{
    // Beyond the last weights, a slope dies away over so many columns.
    constexpr double slack = 16, next_to_none = 1e-3;
    const Index count = weights.size();
    const double stiffness = std::pow(reach, 4), tension = stiffness / (slack * slack);
    const rvector shares = weights / weights.maxCoeff();
    Index first = 0, last = count - 1;
    while (first < last && shares[first] < next_to_none)
        ++first;
    while (first < last && shares[last] < next_to_none)
        --last;
    // Entry (k, n) is that of row n + k in column n.
    Eigen::Matrix3Xd a = Eigen::Matrix3Xd::Zero(3, count + 2);
    a.row(0).head(count) = shares;
    for (Index n = 0; n + 1 < count; ++n) {
        if (n < first || n >= last) {
            a.col(n) += tension * Eigen::Vector3d(1, -1, 0);
            a(0, n + 1) += tension;
        }
        if (n + 2 < count) {
            a.col(n) += stiffness * Eigen::Vector3d(1, -2, 1);
            a.col(n + 1) += stiffness * Eigen::Vector3d(4, -2, 0);
            a(0, n + 2) += stiffness;
        }
    }
    rmatrix z = rmatrix::Zero(values.rows(), count + 2);
    z.leftCols(count) = values * shares.asDiagonal();
    for (Index n = 0; n < count; ++n) {
        const double near = a(1, n) / a(0, n), far = a(2, n) / a(0, n);
        a(0, n + 1) -= near * a(1, n);
        a(1, n + 1) -= near * a(2, n);
        a(0, n + 2) -= far * a(2, n);
        z.col(n + 1) -= near * z.col(n);
        z.col(n + 2) -= far * z.col(n);
    }
    for (Index n = count; n-- > 0;)
        z.col(n) = (z.col(n) - a(1, n) * z.col(n + 1) - a(2, n) * z.col(n + 2)) / a(0, n);
    return z.leftCols(count);
}

} // namespace gr::nullsteer::kernel
