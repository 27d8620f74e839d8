#include "weight_series.h"

namespace gr::nullsteer::kernel {
namespace {

int time_orders(const std::vector<term>& terms)
{
    int most = 0;
    for (const term& each : terms)
        most = std::max(most, each.time);
    return most + 1;
}

// The series in time alone that is left at one frequency.
cmatrix at_frequency(const weight_series& series, double cycles_per_sample)
{
    cmatrix in_time = cmatrix::Zero(series.coefficients.rows(), time_orders(series.terms));
    for (size_t k = 0; k < series.terms.size(); ++k)
        in_time.col(series.terms[k].time) +=
            chebyshev(series.terms[k].frequency, 2 * cycles_per_sample) *
            series.coefficients.col(k);
    return in_time;
}

// Rows of Tⱼ(t) for the snapshots from `start` on, with t from −1 to 1 over the runs.
void fill_polynomials(const std::vector<run>& runs, size_t start, planes rows)
{
    const float first = runs.front().start, length = runs.back().start + runs.back().length - first;
    const auto row = [&](size_t order) {
        return Eigen::Map<Eigen::ArrayXf>(rows.re(order), rows.count);
    };
    clear(rows);
    row(0) = 1;
    row(1) = (Eigen::ArrayXf::LinSpaced(rows.count, 0, rows.count - 1) + (start + 0.5f - first)) *
                 (2 / length) -
             1;
    row(1) = row(1).max(-1).min(1);
    for (size_t order = 2; order < rows.channels; ++order)
        row(order) = 2 * row(1) * row(order - 1) - row(order - 2);
}

} // namespace

double chebyshev(int order, double x)
{
    double before = x, value = 1;
    while (order-- > 0)
        std::tie(before, value) = std::pair(value, 2 * x * value - before);
    return value;
}

cmatrix weight_series::latest(const partition& window, const sub_bands& bank) const
{
    cmatrix weights(coefficients.rows(), window.bands == 1 ? 1 : bank.count());
    for (Index band = 0; band < weights.cols(); ++band)
        if (terms.empty())
            weights.col(band) = coefficients.col(
                band * window.bands / bank.count() * window.labels + window.runs.back().label);
        else
            weights.col(band) = at_frequency(*this, bank.centre(band)).rowwise().sum();
    return weights;
}

void weight_series::apply(const partition& window, partitioner& source, planes out) const
{
    sub_bands& bank = source.bank();
    const bool is_banded = window.bands > 1;
    const size_t bands = is_banded ? bank.count() : 1;
    const auto input = [&](size_t band) { return is_banded ? bank.band(band) : source.samples(); };
    const auto output = [&](size_t band) { return is_banded ? bank.output(band) : out; };
    const size_t count = input(0).count;

    if (terms.empty()) {
        std::vector<mixer> mixers;
        for (const auto& weights : coefficients.colwise())
            mixers.push_back(mixer::of_weights(weights));
        for (size_t band = 0; band < bands; ++band)
            for (const run& each : window.runs) {
                const size_t start = &each == &window.runs.front() ? 0 : each.start;
                const size_t end = &each == &window.runs.back() ? count : each.start + each.length;
                mixers[band * window.bands / bands * window.labels + each.label].apply(
                    input(band).during(start, end - start),
                    output(band).during(start, end - start));
            }
    } else if (time_orders(terms) == 1) {
        for (size_t band = 0; band < bands; ++band)
            mixer::of_weights(at_frequency(*this, bank.centre(band)))
                .apply(input(band), output(band));
    } else {
        std::vector<mixer> mixers;
        for (size_t band = 0; band < bands; ++band)
            mixers.emplace_back(at_frequency(*this, bank.centre(band)));
        const size_t piece = std::min(count, 5 * tile_samples); // a usual window's band, whole
        const frame polynomials(time_orders(terms), piece), weights(coefficients.rows(), piece);
        in_pieces(count, piece, [&](size_t start, size_t length) {
            fill_polynomials(window.runs, start, polynomials.view());
            for (size_t band = 0; band < bands; ++band) {
                mixers[band].apply(polynomials.view().during(0, length),
                                   weights.view().during(0, length));
                simd::weigh(weights.view().during(0, length), input(band).during(start, length),
                            output(band).during(start, length));
            }
        });
    }
    if (is_banded)
        bank.join(out);
}

} // namespace gr::nullsteer::kernel
