#include "d3ls.h"

#include "kernel/base/require.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

using simd::d3ls_form;

// Less than about twice the noise, and spare nulls fit the noise; over twenty, weak jammers stay.
constexpr double loading_over_noise = 3;
constexpr size_t samples_per_noise_estimate = 4096;

d3ls_form parse_form(const std::string& name)
{
    require(name == "forward" || name == "backward" || name == "forward-backward",
            "unknown D3LS form '", name, "'; choose from forward, backward, forward-backward");
    return name == "forward"    ? d3ls_form::forward
           : name == "backward" ? d3ls_form::backward
                                : d3ls_form::forward_backward;
}

size_t window_for(size_t block)
{
    return block * std::max<size_t>(samples_per_noise_estimate / block, 1);
}

} // namespace

d3ls::d3ls(const aim& aim)
    : d3ls(aim.array(), aim.array().steering(aim.azimuth_deg()), aim.azimuth_deg(), aim.options)
{
}

d3ls::d3ls(const manifold& array, const cvector& steering, double azimuth_deg,
           const d3ls_options& options)
    : cue(window_for(std::max<size_t>(options.block, 1))), d_form(parse_form(options.form)),
      d_block(std::max<size_t>(options.block, 1)), d_steering(steering)
{
    needs.least_snapshots = 0;
    const cvector on_line = array.to_line() * d_steering;
    require(on_line.cwiseAbs().minCoeff() > 0, "the array is blind in the look direction");
    d_to_line = on_line.cwiseInverse().asDiagonal() * array.to_line();
    const size_t elements = d_to_line.rows();
    require(elements >= 2, "D3LS needs a line of two elements or more");
    d_to_differences = d_to_line.topRows(elements - 1) - d_to_line.bottomRows(elements - 1);

    const size_t limit = d_block == 1 ? most_taps(elements, d_form) : elements - 1;
    d_taps = options.taps ? options.taps : most_taps(elements, d_form);
    require(d_taps <= limit, "taps is ", d_taps, ", but ", options.form, " D3LS on ", elements,
            " elements allows at most ", limit, " with this block");
    d_subarray_mean.resize(d_taps, array.channels());
    for (size_t k = 0; k < d_taps; ++k)
        d_subarray_mean.row(k) = d_to_line.middleRows(k, elements - d_taps + 1).colwise().mean();

    const std::vector<double> azimuths = constrained_azimuths(azimuth_deg, options);
    require(azimuths.size() <= d_taps, azimuths.size(), " look constraints need as many taps, but ",
            "there are ", d_taps, "; give fewer offsets");
    d_constraints.resize(d_taps, azimuths.size());
    for (size_t n = 0; n < azimuths.size(); ++n)
        d_constraints.col(n) =
            (d_to_line.topRows(d_taps) * array.steering(azimuths[n])).conjugate();
    d_gains = d_constraints.colwise().mean().adjoint();

    d_reason =
        text("new weights from every ", d_block == 1 ? "snapshot" : text(d_block, " snapshots"),
             array.line_note().empty() ? "" : ". ", array.line_note());
    d_line_mixer = mixer(d_to_line);
    d_weights_mixer = mixer(d_subarray_mean.transpose());
    d_line.reshape(elements, tile_samples);
    d_snapshot_taps.reshape(d_taps, tile_samples);
}

estimate d3ls::process(const span& in, planes out)
{
    process(in.samples, out, planes());
    return in.is_inspected ? describe(in.samples, in.covariance) : estimate();
}

void d3ls::process(planes in, planes out, planes weights)
{
    update_noise(in);
    if (d_block == 1 && d_constraints.cols() == 1)
        return process_snapshots(in, out, weights);

    in_pieces(in.count, d_block, [&](size_t start, size_t length) {
        const cvector w = weights_for(covariance(in.during(start, length)));
        mixer::of_weights(w).apply(in.during(start, length), out.during(start, length));
        for (size_t n = 0; n < weights.channels; ++n) {
            std::fill_n(weights.re(n) + start, length, w[n].real());
            std::fill_n(weights.im(n) + start, length, w[n].imag());
        }
    });
}

void d3ls::process_snapshots(planes in, planes out, planes weights)
{
    in_pieces(in.count, tile_samples, [&](size_t start, size_t length) {
        const planes line = d_line.view().during(0, length);
        const planes taps = weights.channels ? d_snapshot_taps.view().during(0, length) : planes();
        d_line_mixer.apply(in.during(start, length), line);
        simd::d3ls(line, {d_form, d_taps, loading()}, out.during(start, length), taps);
        if (weights.channels)
            d_weights_mixer.apply(taps, weights.during(start, length));
    });
    // The mixer gave w*.
    for (size_t n = 0; n < weights.channels; ++n)
        std::transform(weights.im(n), weights.im(n) + in.count, weights.im(n), std::negate());
}

void d3ls::update_noise(planes in)
{
    const size_t elements = d_to_line.rows();
    if (const auto floor = short_stretch_floor(in)) {
        d_noise = *floor * d_to_line.squaredNorm() / elements;
    } else if (!d_noise) {
        // A handful of snapshots in all: a sub-array short enough to leave TᴴT a noise eigenvalue.
        const size_t taps = (elements + 1) / 2;
        const cmatrix product = gram(covariance(in), taps, d3ls_form::forward_backward);
        d_noise = std::max(decompose(product).values[0], 0.0) / (elements - taps);
    }
}

double d3ls::loading() const
{
    return loading_over_noise * d_noise.value_or(0) * (d_to_line.rows() - d_taps);
}

// TᴴT per snapshot: the covariance of the differences, summed over the sub-arrays.
cmatrix d3ls::gram(const cmatrix& r, size_t taps, d3ls_form form) const
{
    const cmatrix differences = d_to_differences * r * d_to_differences.adjoint();
    cmatrix forward = cmatrix::Zero(taps, taps);
    for (Index row = 0; row + Index(taps) <= differences.rows(); ++row)
        forward += differences.block(row, row, taps, taps).conjugate();
    const cmatrix backward = forward.reverse().conjugate();
    return form == d3ls_form::forward    ? forward
           : form == d3ls_form::backward ? backward
                                         : cmatrix((forward + backward) / 2);
}

cvector d3ls::weights_for(const cmatrix& r) const
{
    const cvector taps = least_power(gram(r, d_taps, d_form), loading(), d_constraints, d_gains);
    return d_subarray_mean.adjoint() * taps.conjugate();
}

cvector d3ls::lasting_weights(planes in, const cmatrix& r) const
{
    const size_t last_block = (in.count - 1) / d_block * d_block;
    return weights_for(d_block == 1 ? r : covariance(in.during(last_block, in.count - last_block)));
}

estimate d3ls::describe(planes in, const cmatrix& r) const
{
    estimate result{{{lasting_weights(in, r), d_steering}},
                    "d3ls",
                    d_reason,
                    count_interferers(in, r, d_steering)};
    const size_t nulls = d_taps - d_constraints.cols();
    if (nulls == 0)
        result.warnings.push_back(out_of_nulls_warning(nulls));
    return result;
}

} // namespace gr::nullsteer::kernel
