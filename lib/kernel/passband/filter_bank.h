// One forward transform of each channel, from which any number of bands are drawn by overlap-save.
#pragma once

#include "band.h"
#include "block_filter.h"

#include <map>
#include <optional>

namespace gr::nullsteer::kernel {

class filter_bank {
public:
    filter_bank(size_t channels, double sample_rate_hz);

    size_t size() const { return d_forward.window.size(); }
    // A transform reaches this far on each side of the hop that it serves.
    size_t reach() const { return size() / 8; }
    size_t hop() const { return size() - 2 * reach(); }
    // Samples that have been pushed, and that no transform has served yet.
    size_t waiting() const { return d_held; }
    bool is_full() const { return d_held == hop() + reach(); }

    // Takes samples until it is full, and says how many.
    size_t push(planes samples);
    // Serves the next hop. If it is not full, zeros follow what it holds.
    void transform();
    // Of the last transform: a row for each channel, and how many samples it serves.
    planes spectra() const { return d_spectra.view(); }
    size_t served() const { return d_served; }

    // For a shorter transform with no window.
    const simd::long_tables& tables(size_t bins);

private:
    simd::long_tables d_forward;
    std::map<size_t, simd::long_tables> d_shorter;
    frame d_input, d_spectra;
    size_t d_held = 0, d_served = 0;
};

// What a band's filter has had done before it reaches the decimator.
struct head_start {
    size_t halvings = 0;
    bool is_sharp = false; // or the filter only keeps the halvings from folding anything in
    size_t reach = 0;      // in input samples
};

// One band of a bank, at 0 Hz and at a rate that has been halved some times.
class bank_tap {
public:
    bank_tap(filter_bank& bank, const band& wanted);

    const head_start& done() const { return d_done; }
    // Of the bank's last hop. `phase` is the oscillator's at the transform's first sample.
    void read(cfloat phase, planes out) const;

private:
    const filter_bank& d_bank;
    head_start d_done;
    const simd::long_tables& d_tables;
    size_t d_first_bin;
    std::optional<spectral_filter> d_filter;
};

} // namespace gr::nullsteer::kernel
