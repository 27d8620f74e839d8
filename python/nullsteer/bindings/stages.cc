// The extractor's stages one by one, so that the tests can hold each to its definition.
#include "bindings.h"
#include "kernel/sources/background.h"
#include "kernel/sources/finder.h"
#include "kernel/sources/partitioner.h"
#include "kernel/sources/recognition.h"
#include "kernel/sources/score.h"
#include "kernel/sources/signature.h"
#include "kernel/weights/smoothing.h"

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>

namespace gr::nullsteer::bindings {
namespace {

using namespace kernel;

// Each column is a channel.
frame frame_of(const Eigen::MatrixXcf& samples, size_t rows, size_t margin)
{
    frame all(rows, samples.rows() + 2 * margin);
    for (Index n = 0; n < samples.cols(); ++n)
        for (Index time = 0; time < samples.rows(); ++time)
            all.view().set(n, margin + time, samples(time, n));
    return all;
}

partition bands_of(const std::vector<cmatrix>& covariances, double snapshots)
{
    partition window{covariances.size(), 1};
    for (const cmatrix& covariance : covariances)
        window.parts.push_back({covariance, snapshots});
    return window;
}

py::tuple best_partition(const Eigen::MatrixXcf& samples)
{
    partitioner source;
    const size_t margin = source.bank().margin();
    const frame all = frame_of(samples, samples.cols(), margin);
    const partition best = source.search(all.view().during(margin, samples.rows()), {}, {})[0];
    std::vector<cmatrix> covariances;
    for (const moments& part : best.parts)
        covariances.push_back(part.covariance);
    return py::make_tuple(best.bands, best.labels, covariances, best.residual);
}

cvector weights_for_source(const cmatrix& covariance, double snapshots, const cvector& signature,
                           const cmatrix& error, double power)
{
    const partition whole = bands_of({covariance}, snapshots);
    return follow_source(whole, eigenmodes(whole.parts), source_tracks(),
                         {{{signature, error}, power, power}, 0}, {}, false)
        .weights;
}

py::list found_sources(const Eigen::MatrixXcf& samples)
{
    const frame all = frame_of(samples, samples.cols(), 0);
    py::list found;
    for (const source& each :
         find_sources({all.view(), all.view().count, covariance(all.view())}, 1, {}, true).sources)
        found.append(
            py::make_tuple(each.signature.mean, each.signature.error, each.power, each.clarity));
    return found;
}

cmatrix smoothed_weights(const std::vector<cmatrix>& covariances, double snapshots,
                         const cvector& signature, const cmatrix& weights)
{
    const partition window = bands_of(covariances, snapshots);
    return weights_in_parts(
        smooth(window, signature, weights, rvector::Ones(weights.cols()), 1).series, window);
}

// Of (band, row, column). Eigen's matrices are the transposes, whose eigenvectors are conjugate.
py::tuple eigensystems(const py::array_t<cdouble, py::array::c_style | py::array::forcecast>& bands)
{
    const Index count = bands.shape(0), size = bands.shape(1);
    std::vector<moments> parts;
    for (Index n = 0; n < count; ++n)
        parts.push_back({Eigen::Map<const cmatrix>(bands.data(n), size, size)});
    py::array_t<double> values({count, size});
    py::array_t<cdouble> vectors({count, size, size});
    Index n = 0;
    for (const eigensystem& system : decompose(parts)) {
        Eigen::Map<rvector>(values.mutable_data(n), size) = system.values;
        Eigen::Map<cmatrix>(vectors.mutable_data(n++), size, size) = system.vectors.adjoint();
    }
    return py::make_tuple(values, vectors);
}

// Each band's whitener, and its number of wide sources.
py::tuple background_of(const std::vector<cmatrix>& covariances, double snapshots, double rate_hz)
{
    background learned(std::ceil(wide_share(rate_hz) * covariances.size()), 0);
    learned.update(bands_of(covariances, snapshots).parts);
    std::vector<cmatrix> found;
    std::vector<Index> sources;
    for (const background_band& band : learned.bands()) {
        found.push_back(band.whitener);
        sources.push_back(band.sources.cols());
    }
    return py::make_tuple(found, sources);
}

py::tuple score(const Eigen::VectorXcf& output)
{
    const frame pair = frame_of(output, 2, 0);
    const double information = fit_score(pair.view());
    const auto whole = [&](Index time) { return output[time] + pair.view().at(1, time); };
    return py::make_tuple(information,
                          Eigen::VectorXcf(Eigen::VectorXcf::NullaryExpr(output.size(), whole)));
}

} // namespace

void bind_stages(py::module_& module)
{
    module.def("background", &background_of);
    py::module_ stages = module.def_submodule("stages");
    stages.def("best_partition", &best_partition);
    stages.def("eigensystems", &eigensystems);
    stages.def("count_sources", [](const cmatrix& covariance, double snapshots) {
        return modes({covariance, snapshots}).sources;
    });
    stages.def("odds_of_fit", &odds_of_fit);
    stages.def("find_sources", &found_sources);
    stages.def("weights_for_source", &weights_for_source);
    stages.def("smooth", &smoothed_weights);
    stages.def("score", &score);
}

} // namespace gr::nullsteer::bindings
