// Small dense matrices. The factorisations live in one source file because they compile slowly.
#pragma once

#include "frame.h"

#include <Eigen/Core>

namespace gr::nullsteer::kernel {

using cmatrix = Eigen::MatrixXcd;
using cvector = Eigen::VectorXcd;
using rvector = Eigen::VectorXd;
using Eigen::Index;

struct eigensystem {
    rvector values; // rising
    cmatrix vectors;
};

eigensystem decompose(const cmatrix& hermitian);
// (A + loading·I)⁻¹B for a positive semi-definite A.
cmatrix solve_loaded(const cmatrix& hermitian, double loading, const cmatrix& right);
// The w with least wᴴ(A + loading·I)w for which Cᴴw = f. Dependent constraints count once.
cvector least_power(const cmatrix& hermitian, double loading, const cmatrix& constraints,
                    const cvector& gains);
// Empty if the matrix is singular.
cmatrix inverse(const cmatrix& square);

// The mean of x·xᴴ.
cmatrix covariance(planes samples);

// A matrix in the form in which it multiplies samples.
class mixer {
public:
    mixer() = default;
    explicit mixer(const cmatrix& matrix) : d_matrix(matrix.cast<cfloat>()) {}
    // The one row wᴴ.
    static mixer of_weights(const cvector& weights) { return mixer(weights.adjoint()); }

    void apply(planes in, planes out) const;

private:
    Eigen::Matrix<cfloat, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> d_matrix;
};

} // namespace gr::nullsteer::kernel
