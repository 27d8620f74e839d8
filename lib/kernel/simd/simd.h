// The per-sample loops. Each has one source, compiled for every vector target and chosen at run
// time. Time runs along the lanes, and none of them writes past the end of a row.
#pragma once

#include "../frame.h"

#include <cstdint>
#include <string>

namespace gr::nullsteer::kernel::simd {

// The vector targets that this machine can run, best first.
std::vector<std::string> targets();
// Uses that target alone from now on; an empty name restores the choice.
void force_target(const std::string& name);

void split(const cfloat* from, size_t stride, size_t count, float* re, float* im);
void join(const float* re, const float* im, size_t count, cfloat* to, size_t stride);

// out = matrix·in, for a matrix stored row after row.
void mix(const cfloat* matrix, planes in, planes out);
// The same straight from one buffer for each channel to another, for the samples from `first` up to
// `end`, with what is not finite made zero. False on a target whose vectors hold no whole sample.
bool mix_ports(const cfloat* matrix, size_t rows, size_t channels, const cfloat* const* in,
               cfloat* const* out, size_t first, size_t end);
// out = wᴴx, with other weights at every sample.
void weigh(planes weights, planes in, planes out);

// out[t] = gain·Σₖ taps[k]·in[t + k], for one channel.
void filter(const float* taps, size_t length, cfloat gain, planes in, planes out);

// Σ|x|² of one channel.
double energy(planes in, size_t channel);
// Σ x·xᴴ in double precision, stored column after column.
void outer_sum(planes in, cdouble* sum);
// Adds Σ x·y* to `sum`, with a row for each channel of x and a column for each of the two of y.
void add_cross_sum(planes x, planes y, cdouble* sum);

constexpr size_t max_bands = 512;

struct spectral_tables {
    explicit spectral_tables(size_t bands);
    std::vector<float> window;
    std::vector<cfloat> twiddles;
    std::vector<size_t> reversed;
};

// One channel's transforms, the t-th centred on sample t·bands/2, into the rows bin·channels +
// channel.
void analyse(const spectral_tables& tables, planes in, size_t channel, planes spectra);
// Rows of bins become rows of windowed samples, to be overlapped and added.
void synthesise(const spectral_tables& tables, planes spectra);

constexpr size_t max_states = 32; // one bit each

// A sample x costs ‖W·x‖² + offset.
struct gaussian_cost {
    std::vector<cfloat> whitener; // the lower triangle of W, row after row
    float offset;
};

// In each piece of a window, the cheapest path so far that ends in each state.
struct viterbi_paths {
    static constexpr size_t pieces = 16, steps_at_once = 4;

    float switch_cost;
    float totals[max_states][pieces]{};
    float lead[pieces]{}; // the least of them
};

// `in` holds one sample of each piece in turn, for a multiple of `steps_at_once` steps. For each
// sample this gives the states that are best entered there, and the state that then leads.
void advance_paths(planes in, const std::vector<gaussian_cost>& states, viterbi_paths& paths,
                   uint32_t* switches, uint32_t* leaders);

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
