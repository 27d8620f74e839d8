// The per-sample loops. Each has one source, compiled for every vector target and chosen at run
// time. Time runs along the lanes, and none of them writes past the end of a row.
#pragma once

#include "kernel/base/frame.h"

#include <cstdint>
#include <string>

namespace gr::nullsteer::kernel::simd {

// The vector targets that this machine can run, best first.
std::vector<std::string> targets();
// Uses that target alone from now on; an empty name restores the choice.
void force_target(const std::string& name);

void split(const cfloat* from, size_t count, float* re, float* im);
void join(const float* re, const float* im, size_t count, cfloat* to, size_t stride);

// out = matrix·in, for a real matrix stored row after row. It acts on the planes' rows of real and
// imaginary parts, of which it reads `columns`.
void mix(const float* matrix, size_t columns, planes in, planes out);
// A complex product, by the same matrix, straight from one buffer for each channel to another, for
// the samples from `first` up to `end`, with what is not finite made zero. False on a target whose
// vectors hold no whole sample.
bool mix_ports(const float* matrix, size_t rows, size_t channels, const cfloat* const* in,
               cfloat* const* out, size_t first, size_t end);
// out = wᴴx, with other weights at every sample.
void weigh(planes weights, planes in, planes out);
// The same for w = c₀ + Σ cⱼ·pⱼ, where real row j of `terms` is pⱼ. The cⱼ lie one after
// another. Meanwhile `next` is fetched into the cache.
void weigh_by_series(const cfloat* c, size_t orders, planes terms, planes in, planes next,
                     planes out);

// out[t] = gain·Σₖ taps[k]·in[t + k], for one channel.
void filter(const float* taps, size_t length, cfloat gain, planes in, planes out);

// Σ|x|² of one channel.
double energy(planes in, size_t channel);
// Σ x·xᴴ over so many pieces, in double precision, stored column after column.
void outer_sum(const planes* pieces, size_t count, cdouble* sum);
// Σ x·yᴴ over so many pairs of pieces, in single precision.
void cross_sum(const planes* x, const planes* y, size_t count, cdouble* sum);

// Of so many Hermitian matrices, one in each lane. The eigenvalues rise.
void decompose(size_t size, size_t count, const cdouble* const* matrices, double* const* values,
               cdouble* const* vectors);

constexpr size_t max_bands = 512;
constexpr size_t transforms_at_once = cache_line / sizeof(float),
                 hops_at_once = transforms_at_once - 1;

struct spectral_tables {
    // A sine window parts the bands. Overlap-save does not, but its gains filter exactly, if their
    // impulse response reaches no further than bands/4.
    enum class windows { sine, overlap_save };

    spectral_tables(size_t bands, windows kind);
    std::vector<float> window, synthesis_window;
    std::vector<cfloat> twiddles;
    std::vector<size_t> reversed;
};

// One channel's transforms, the t-th centred on sample t·bands/2, into the rows band·channels +
// channel. The rows begin on a cache line, and are written to the end of one.
void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra);
// The way back, from the same rows.
void synthesise(const spectral_tables& tables, planes spectra, size_t channel, planes out);
// There and back, with a matrix in each band, stored row after row. It has a row for each output,
// and with a `guard` one more, whose energy in each band is added to that.
void filter_bands(const spectral_tables& tables, const cfloat* gains, planes in, planes out,
                  double* guard);

constexpr size_t max_bins = 16384, longest_transform = 65536;

// One long transform, as short ones down the columns of a matrix and then along its rows.
struct long_tables {
    explicit long_tables(size_t bins);
    spectral_tables down, along;
    std::vector<float> window;
    frame turns;
};

// Of one channel under a sine window, from the lowest frequency up.
void analyse_long(const long_tables& tables, planes in, planes spectrum);
// The way back, which is added to `out`.
void synthesise_long(const long_tables& tables, planes spectrum, planes out);
// The way back from response·spectrum, with no window, times start·turns. It gives the first
// out.count samples, and writes to the end of a vector.
void filter_long(const long_tables& tables, planes response, planes spectrum, cfloat start,
                 planes turns, planes out);
// power += |DFT(a·b*)|², with no window, from frequency 0 up.
void add_product_power(const long_tables& tables, planes a, planes b, float* power);

constexpr size_t power_block = 16;
// With u = r² = |y|², q = 1/(r + least_radius) and l for each block from `locals`, the sums of
// u·(1, r, q, l), u·r·(r, q, l), u·q·(q, l), u·l², r, q − r·q²/2 and l.
using score_sums = std::array<double, 13>;
// Row 0 of the pair holds y. Row 1 gets r and q.
score_sums sum_score_terms(planes pair, const float* locals, float least_radius);
// Then row 1 becomes y·(c₀ + c₁·r + c₂·q + c₃·l).
void combine_score_terms(planes pair, const float* locals, const float* c);

constexpr size_t max_states = 32; // one bit each

// The N² real rows of x·xᴴ: for each channel n, the two parts of xₙ·xₖ* for each k < n, then |xₙ|².
void products(planes in, planes out);
// Adds them up over so many frames. Row r of the sums begins at r·count, in whole vectors.
void add_products(const planes* frames, size_t count, float* sums);

// In each piece of a window, the cheapest path so far that ends in each state.
struct viterbi_paths {
    static constexpr size_t pieces = 16;

    size_t states;
    float switch_cost;
    float totals[max_states][pieces]{};
    float lead[pieces]{}; // the least of them
};

// Each real row of `costs` is a state's, for one sample of each piece in turn. For each sample this
// gives the states that are best entered there, and the state that then leads.
void advance_paths(planes costs, viterbi_paths& paths, uint32_t* switches, uint32_t* leaders);

enum class d3ls_form { forward, backward, forward_backward };

// The most taps for which one snapshot gives a row for every null.
constexpr size_t most_taps(size_t elements, d3ls_form form)
{
    return form == d3ls_form::forward_backward ? (2 * elements + 1) / 3 : (elements + 1) / 2;
}

struct d3ls_shape {
    d3ls_form form;
    size_t taps;
    double loading; // added to the diagonal of TᴴT
};

// Single-snapshot D3LS on a line in which the wanted signal is the same on every element.
// Writes the signal, and the sub-array's taps too if `taps` has any rows.
void d3ls(planes line, d3ls_shape shape, planes signal, planes taps);

} // namespace gr::nullsteer::kernel::simd
