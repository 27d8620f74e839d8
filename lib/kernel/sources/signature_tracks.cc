#include "signature_tracks.h"

namespace gr::nullsteer::kernel {
namespace {

// The overlap of two signatures that are one source's, while there are tracks to spare.
constexpr double same_source = 0.9;
// The least share by which a signature is expected to change in a window.
constexpr double drift = 0.01;

// q·(q·I + error)⁻¹: how much of a measured change is real, if a share `change` is expected.
cmatrix kalman_gain(const separated_source& source, const cmatrix& error, double change)
{
    const double expected = change * source.power;
    return solve_loaded(error, expected, expected * cmatrix::Identity(error.rows(), error.cols()));
}

cvector standardised(const cvector& signature)
{
    return signature *
           std::polar(std::sqrt(signature.size()) / signature.norm(), -std::arg(signature[0]));
}

} // namespace

separated_source::separated_source(cvector measured, cvector unmixing, const eigensystem& error)
    : signature(std::move(measured)), weights(std::move(unmixing))
{
    constexpr double by_chance = 3; // times the variance, in any one mode
    const Eigen::ArrayXd seen = (error.vectors.adjoint() * signature).cwiseAbs2();
    power =
        std::max((seen - by_chance * error.values.array()).max(0).sum(), 1 / weights.squaredNorm());
}

std::vector<size_t> signature_tracks::assign(rmatrix overlaps, size_t most) const
{
    const size_t known = d_signatures.size();
    std::vector<size_t> places(overlaps.rows(), most);
    for (size_t left = places.size(); left > 0 && known > 0; --left) {
        Index n, k;
        const double best = overlaps.maxCoeff(&n, &k);
        if (best < 0 || (best < same_source && known + left <= most))
            break;
        places[n] = k;
        overlaps.row(n).setConstant(-1);
        overlaps.col(k).setConstant(-1);
    }
    size_t next = known;
    for (size_t& place : places)
        if (place == most)
            place = next++;
    return places;
}

std::vector<size_t> signature_tracks::follow(const std::vector<separated_source>& sources,
                                             const cmatrix& error, size_t most)
{
    const size_t known = d_signatures.size();
    cmatrix fits(sources.size(), known); // the multiple of each track that is nearest each source
    rmatrix overlaps(sources.size(), known);
    for (size_t n = 0; n < sources.size(); ++n) {
        const cmatrix metric = kalman_gain(sources[n], error, drift);
        const cvector weighed = metric * sources[n].signature;
        for (size_t k = 0; k < known; ++k) {
            const double own = d_signatures[k].dot(metric * d_signatures[k]).real();
            fits(n, k) = d_signatures[k].dot(weighed) / own;
            overlaps(n, k) = std::norm(fits(n, k)) * own / sources[n].signature.dot(weighed).real();
        }
    }

    const std::vector<size_t> places = assign(overlaps, most);
    for (size_t n = 0; n < sources.size(); ++n) {
        const size_t k = places[n];
        const bool is_new = k >= known;
        const cvector& measured = sources[n].signature;
        cvector& track = is_new ? d_signatures.emplace_back(0 * measured) : d_signatures[k];
        // The change that shows in the sure modes is also expected in the others.
        const double change = drift + (is_new ? 1 : std::max(1 - overlaps(n, k), 0.0));
        cvector next = (is_new ? 0.0 : fits(n, k)) * track;
        next += kalman_gain(sources[n], error, change) * (measured - next);
        track = standardised(next);
    }
    return places;
}

void signature_tracks::multiply(const cvector& gains)
{
    for (cvector& track : d_signatures)
        track = standardised(track.cwiseProduct(gains));
}

} // namespace gr::nullsteer::kernel
