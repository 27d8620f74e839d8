#include "band_signals.h"

#include "kernel/simd/simd.h"

namespace gr::nullsteer::kernel {
namespace {

// The transforms hold each sample twice, so many cells count for half as many.
constexpr double redundancy = 2;
// The natural logarithms of the odds against chance.
constexpr double detection_odds = 9, difference_odds = 4;
// How well the background is known, as a share of the noise.
constexpr double background_error = 0.06;
constexpr double harmless_loss = 0.02;
constexpr double least_harmonic = 3; // over the background

// What a sum of so many cells of noise exceeds its mean by, at such odds. It is a gamma variable.
template <class Number>
Number by_chance(const Number& cells, double odds)
{
    using std::sqrt;
    return sqrt(cells * float(2 * odds)) + float(2 * odds / 3);
}

// The q for which q·products = tr(form·M).
void pack_form(const cmatrix& form, Eigen::VectorXf& q)
{
    q.resize(form.size());
    float* to = q.data();
    for (Index row = 0; row < form.rows(); ++row) {
        for (Index column = 0; column < row; ++column) {
            *to++ = 2 * form(row, column).real();
            *to++ = 2 * form(row, column).imag();
        }
        *to++ = form(row, row).real();
    }
}

void unpack_products(const Eigen::VectorXf& products, cmatrix& m)
{
    const float* from = products.data();
    for (Index row = 0; row < m.rows(); ++row) {
        for (Index column = 0; column < row; ++column, from += 2)
            m(column, row) = std::conj(m(row, column) = cdouble(from[0], from[1]));
        m(row, row) = *from++;
    }
}

// Bins side by side, with their sums.
struct bin_run {
    size_t first, end;
    Eigen::VectorXf products;
    double energy, cells;
    Eigen::VectorXf form{}; // of its principal direction, when it had the energy below
    double formed_at = 0;

    // The energy of another outside its own direction.
    double leaves_of(const bin_run& other, Index channels)
    {
        if (form.size() == 0 || energy > 1.5 * formed_at) {
            thread_local cmatrix m;
            m.resize(channels, channels);
            unpack_products(products, m);
            const cvector direction = principal(m, {}, 3);
            pack_form(m = direction.lazyProduct(direction.adjoint()), form);
            formed_at = energy;
        }
        return other.energy - form.dot(other.products);
    }

    bool absorbs(bin_run& next, Index channels)
    {
        auto [weak, strong] = energy < next.energy ? std::tie(*this, next) : std::tie(next, *this);
        // A signal that fades fast has no one direction, and is not to be cut up for that.
        const double lost = strong.leaves_of(weak, channels),
                     spread = std::max(strong.leaves_of(strong, channels), 0.0) /
                              (std::abs(strong.energy) + 1);
        if (!is_one_signal(lost - std::min(2 * spread, 0.5) * weak.energy, weak.energy, weak.cells,
                           channels))
            return false;
        if (&strong == &next) {
            form.swap(next.form);
            formed_at = next.formed_at;
        }
        end = next.end;
        products += next.products;
        energy += next.energy;
        cells += next.cells;
        return true;
    }
};

heard_bins identified(const bin_run& run, const eigensystem& rising, const background_band& known)
{
    heard_bins heard{run.first, run.end, {}, 0, run.cells};
    std::vector<Index> harmonics;
    for (Index n = rising.values.size(); n-- > 0 && heard.direction.size() == 0;) {
        const double energy = rising.values[n];
        if (known.explains(rising.vectors.col(n))) {
            if (energy > least_harmonic * run.cells)
                harmonics.push_back(n);
        } else if (energy > by_chance(run.cells, detection_odds)) {
            heard.direction = rising.vectors.col(n);
            heard.energy = energy;
        }
    }
    heard.harmonics = rising.vectors(Eigen::all, harmonics);
    return heard;
}

} // namespace

bool is_one_signal(double lost, double energy, double cells, Index channels)
{
    return lost < harmless_loss * energy +
                      redundancy * by_chance((channels - 1) * cells / redundancy, difference_odds);
}

band_signals::band_signals(size_t bins, Index channels)
    : d_channels(channels), d_excess(Eigen::MatrixXf::Zero(bins, channels * channels)),
      d_cells(Eigen::ArrayXf::Zero(bins))
{
}

void band_signals::add(const std::vector<planes>& white)
{
    simd::add_products(white.data(), white.size(), d_excess.data());
    for (Index n = 0; n < d_channels; ++n)
        d_excess.col(n * (n + 2)).array() -= white.size();
    d_cells += white.size();
}

void band_signals::fade(const Eigen::Ref<const Eigen::ArrayXf>& shares)
{
    d_excess.array().colwise() *= shares;
    d_cells *= shares.square();
}

// Blocks double in width, and are numbered as in a heap. What one has found, the wider ones leave
// out. Only the energy outside the background's modes counts.
std::vector<size_t> band_signals::blocks_that_stand_out(const cmatrix& sources) const
{
    const Index bins = d_cells.size();
    Eigen::VectorXf form;
    pack_form(cmatrix::Identity(d_channels, d_channels) - sources * sources.adjoint(), form);
    Eigen::ArrayXf energies(2 * bins), cells(2 * bins);
    energies.tail(bins) = d_excess * form;
    cells.tail(bins) = d_cells * float(d_channels - sources.cols());
    std::vector<size_t> owners(2 * bins);
    for (Index level = bins; level > 0; level /= 2) {
        const float overlap = redundancy - 0.8 * level / bins;
        const Eigen::ArrayXf own = cells.segment(level, level) / overlap,
                             limits = overlap * (by_chance(own, detection_odds) +
                                                 float(background_error) * own);
        for (Index n = level; n < 2 * level; ++n)
            if (energies[n] > limits[n - level]) {
                owners[n] = n;
                energies[n] = cells[n] = 0;
            }
        for (Index n = (level + 1) / 2; n < level; ++n) {
            energies[n] = energies[2 * n] + energies[2 * n + 1];
            cells[n] = cells[2 * n] + cells[2 * n + 1];
        }
    }
    for (Index n = 2; n < 2 * bins; ++n)
        owners[n] = owners[n] ? owners[n] : owners[n / 2];
    return {owners.begin() + bins, owners.end()};
}

std::vector<heard_bins> band_signals::find(const background_band& known, size_t first) const
{
    const std::vector<size_t> owners = blocks_that_stand_out(known.sources);
    std::vector<bin_run> runs;
    bin_run next{};
    for (size_t bin = 0, end = 0; bin < owners.size(); bin = end) {
        for (end = bin + 1; end < owners.size() && owners[end] == owners[bin];)
            ++end;
        if (!owners[bin])
            continue;
        next.first = first + bin;
        next.end = first + end;
        next.products = d_excess.row(bin);
        for (size_t n = bin + 1; n < end; ++n)
            next.products += d_excess.row(n);
        next.cells = d_cells.segment(bin, end - bin).sum();
        next.energy = 0;
        for (Index n = 0; n < d_channels; ++n)
            next.energy += next.products[n * (n + 2)];
        next.form.resize(0);
        if (runs.empty() || runs.back().end < next.first || !runs.back().absorbs(next, d_channels))
            runs.push_back(next);
    }

    std::vector<moments> sums(runs.size(), {cmatrix(d_channels, d_channels)});
    for (size_t n = 0; n < runs.size(); ++n)
        unpack_products(runs[n].products, sums[n].covariance);
    std::vector<heard_bins> found;
    for (const eigensystem& system : decompose(sums))
        found.push_back(identified(runs[found.size()], system, known));
    return found;
}

} // namespace gr::nullsteer::kernel
