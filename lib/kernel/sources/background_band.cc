#include "background_band.h"

#include "modes.h"

namespace gr::nullsteer::kernel {

background_band::background_band(cmatrix covariance, const eigensystem& of_it)
    : covariance(std::move(covariance))
{
    const auto& [values, vectors] = of_it;
    const Eigen::ArrayXd precisions =
        values.array().max(relative_loading * values.sum() + least_loading).inverse();
    const cmatrix scaled = vectors * precisions.sqrt().matrix().asDiagonal();
    whitener = scaled * vectors.adjoint();
    floor = precisions.sum() / precisions.square().sum();
    strongest = values.maxCoeff() / floor;
    // An antenna that is only noisier than the others is no source. What the others cannot predict
    // of each is twice the noise on a pair.
    const rvector unshared = scaled.rowwise().squaredNorm().cwiseInverse();
    std::vector<Index> shared;
    for (Index n = 1; n < precisions.size(); ++n)
        if (values[n] > clear_of_noise / 2 * vectors.col(n).cwiseAbs2().dot(unshared))
            shared.push_back(n);
    sources = vectors(Eigen::all, shared);
}

// Whitening magnifies the errors of a strong source's signature.
bool background_band::explains(const cvector& direction) const
{
    return 1 - sources.adjoint().lazyProduct(direction).squaredNorm() <
           std::clamp(2e-3 * strongest, 0.03, 0.1);
}

bool background_band::holds(const cvector& direction) const
{
    constexpr double most_outside = 0.01;
    const cvector signature = signature_of(direction).normalized();
    return 1 - sources.adjoint().lazyProduct(signature).squaredNorm() < most_outside;
}

} // namespace gr::nullsteer::kernel
