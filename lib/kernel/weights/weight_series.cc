#include "weight_series.h"

#include "kernel/base/parallel.h"

namespace gr::nullsteer::kernel {
namespace {

// Without the highest ones, if those are all zero.
int time_orders(const weight_series& series)
{
    int most = 0;
    for (size_t k = 0; k < series.terms.size(); ++k)
        if (!series.coefficients.col(k).isZero(0))
            most = std::max(most, series.terms[k].time);
    return most + 1;
}

// The series in time alone that is left at one frequency.
cmatrix at_frequency(const weight_series& series, int orders, double cycles_per_sample)
{
    cmatrix in_time = cmatrix::Zero(series.coefficients.rows(), orders);
    std::array<double, 32> chebyshev{1, 2 * cycles_per_sample};
    for (size_t k = 0, known = 2; k < series.terms.size(); ++k) {
        const auto [frequency, time] = series.terms[k];
        for (; known <= size_t(frequency); ++known)
            chebyshev.at(known) = 2 * chebyshev[1] * chebyshev[known - 1] - chebyshev[known - 2];
        if (time < orders)
            in_time.col(time) += chebyshev[frequency] * series.coefficients.col(k);
    }
    return in_time;
}

// Real rows of Tⱼ(t), with t from −1 to 1 over the runs.
void fill_polynomials(const std::vector<run>& runs, size_t start, planes rows)
{
    const float first = runs.front().start, length = runs.back().start + runs.back().length - first;
    const auto row = [&](size_t order) {
        return Eigen::Map<Eigen::ArrayXf>(rows.data + order * rows.pitch, rows.count);
    };
    row(0) = 1;
    row(1) = (Eigen::ArrayXf::LinSpaced(rows.count, 0, rows.count - 1) + (start + 0.5f - first)) *
                 (2 / length) -
             1;
    row(1) = row(1).max(-1).min(1);
    for (size_t order = 2; order < 2 * rows.channels; ++order)
        row(order) = 2 * row(1) * row(order - 1) - row(order - 2);
}

} // namespace

cmatrix weight_series::latest(const partition& window, const sub_bands& bank) const
{
    const int orders = time_orders(*this);
    cmatrix weights(coefficients.rows(), window.bands == 1 ? 1 : bank.count());
    for (Index band = 0; band < weights.cols(); ++band)
        if (terms.empty())
            weights.col(band) = coefficients.col(
                band * window.bands / bank.count() * window.labels + window.runs.back().label);
        else
            weights.col(band) = at_frequency(*this, orders, bank.centre(band)).rowwise().sum();
    return weights;
}

void weight_series::apply(const partition& window, planes samples, sub_bands& bank,
                          planes out) const
{
    const bool is_banded = window.bands > 1;
    const size_t bands = is_banded ? bank.count() : 1;
    const auto input = [&](size_t band) { return is_banded ? bank.band(band) : samples; };
    const auto output = [&](size_t band) { return is_banded ? bank.output(band) : out; };
    const size_t count = input(0).count;
    const int orders = time_orders(*this);

    if (terms.empty()) {
        std::vector<mixer> mixers;
        for (const auto& weights : coefficients.colwise())
            mixers.push_back(mixer::of_weights(weights));
        // Neighbours in time are left to one thread, since a run's last vector overhangs it.
        each_in_parallel(bands, count, [&](size_t band) {
            if (is_banded && window.labels > 1)
                prefetch(input(band));
            for (const run& each : window.runs) {
                const size_t start = &each == &window.runs.front() ? 0 : each.start;
                const size_t end = &each == &window.runs.back() ? count : each.start + each.length;
                mixers[band * window.bands / bands * window.labels + each.label].apply(
                    input(band).during(start, end - start),
                    output(band).during(start, end - start));
            }
        });
    } else if (orders == 1) {
        each_in_parallel(bands, count, [&](size_t band) {
            mixer::of_weights(at_frequency(*this, 1, bank.centre(band)))
                .apply(input(band), output(band));
        });
    } else {
        in_parallel(count, task_samples, [&](size_t start, size_t length) {
            thread_local frame room;
            const planes polynomials = room.reshape((orders + 1) / 2, length);
            fill_polynomials(window.runs, start, polynomials);
            each_in_parallel(bands, length, [&](size_t band) {
                const Eigen::MatrixXcf in_time =
                    at_frequency(*this, orders, bank.centre(band)).cast<cfloat>();
                simd::weigh_by_series(in_time.data(), orders, polynomials,
                                      input(band).during(start, length),
                                      input((band + 1) % bands).during(start, length),
                                      output(band).during(start, length));
            });
        });
    }
    if (is_banded)
        bank.join(out);
}

} // namespace gr::nullsteer::kernel
