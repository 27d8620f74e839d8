// Small dense matrices. The factorisations live in one source file because they compile slowly.
#pragma once

#include "product.h"
#include "streams.h"

#include <Eigen/Core>

// Eigen 5 has moved these two, and Eigen 3.4 warns of their new names.
namespace Eigen {
using indexing::all;
using indexing::last;
} // namespace Eigen

namespace gr::nullsteer::kernel {

using cmatrix = Eigen::MatrixXcd;
using cvector = Eigen::VectorXcd;
using rvector = Eigen::VectorXd;
using rmatrix = Eigen::MatrixXd;
using Eigen::Index;

struct eigensystem {
    rvector values; // rising
    cmatrix vectors;
};

// A covariance, and how many snapshots it is the mean of.
struct moments {
    cmatrix covariance;
    double snapshots = 0;
};

eigensystem decompose(const cmatrix& hermitian);
// Many at once are quicker.
std::vector<eigensystem> decompose(const std::vector<moments>& parts);
// (A + loading·I)⁻¹B for a positive semi-definite A.
cmatrix solve_loaded(const cmatrix& hermitian, double loading, const cmatrix& right);
// The w with least wᴴ(A + loading·I)w for which Cᴴw = f. Dependent constraints count once.
cvector least_power(const cmatrix& hermitian, double loading, const cmatrix& constraints,
                    const cvector& gains);
// An L with L·Lᴴ = A, whose columns are orthogonal and rise in length.
cmatrix root(const cmatrix& hermitian);
// The triangular L with L·Lᴴ = A, from the lower triangle of a positive definite A.
cmatrix cholesky(cmatrix hermitian);
// The triangular W with W·(A + loading·I)·Wᴴ = I.
cmatrix inverse_root(const cmatrix& hermitian, double loading = 0);
// A matrix whose rows are orthogonal and turn this covariance into the identity. Modes that hold
// nothing but rounding errors get a row of zeros.
cmatrix whitener_of(const cmatrix& covariance);
// A few steps of the power method, from `start` if that is not empty.
cvector principal(const cmatrix& covariance, cvector start, int steps);
// vᴴ·R·v
double power_along(const cmatrix& covariance, const Eigen::Ref<const cvector>& direction);
// tr(W·R·Wᴴ)
double power_through(const cmatrix& rows, const cmatrix& covariance);
// 1/tr(A⁻¹): the power that MVDR leaves when it looks in a random direction, over the channels.
double harmonic_power(const cmatrix& hermitian);
// sum += weight·v·vᴴ
void add_outer(cmatrix& sum, const cdouble* v, double weight);
// Empty if the matrix is singular.
cmatrix inverse(const cmatrix& square);

// Orthonormal columns that span these independent columns, or that span everything else.
cmatrix orthonormal(const cmatrix& columns);
cmatrix complement(const cmatrix& columns);

// The mean of x·xᴴ.
cmatrix covariance(planes samples);
// The same over at most so many snapshots from all over the window.
constexpr size_t sampled_snapshots = 32 * tile_samples;
cmatrix sampled_covariance(planes samples);
// Of one piece or more, together.
moments moments_of(const std::vector<planes>& pieces);
// Σ x·yᴴ in single precision, which is enough where nothing is squared.
cmatrix cross_sum(planes x, planes y);
cmatrix cross_sum(const std::vector<planes>& x, const std::vector<planes>& y);
// Σ|x|² of each channel.
rvector energies(planes samples);

double median(std::vector<double> values);

// Of a number, or of each in an array, for an exponent of 1 or more. It is far quicker than pow.
template <class Base>
Base to_the_power(const Base& base, Index exponent)
{
    if (exponent == 1)
        return base;
    const Base even = to_the_power<Base>(base * base, exponent / 2);
    return exponent % 2 ? Base(even * base) : even;
}

// A matrix in the form in which it multiplies samples.
class mixer {
public:
    mixer() = default;
    explicit mixer(const cmatrix& matrix);
    // The one row wᴴ.
    static mixer of_weights(const cvector& weights) { return mixer(weights.adjoint()); }

    void apply(planes in, planes out) const;
    // False if these streams have to go through planes.
    bool try_directly(const streams<const cfloat>& in, const streams<cfloat>& out, size_t first,
                      size_t end) const;

private:
    Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> d_matrix;
};

// The two may be the same.
void multiply(planes from, cdouble gain, planes to);

} // namespace gr::nullsteer::kernel
