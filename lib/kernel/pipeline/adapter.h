// The pipeline's work on each window: it chooses the samples that the cue may learn from, takes the
// DC offset out of them, continues the output's gain and phase, and holds the weights in between.
#pragma once

#include "kernel/condition/dc_offset.h"
#include "status.h"

namespace gr::nullsteer::kernel {

class source_keeper;

// Its input has, for each band, the antennas' rows and then one of what a DC offset of 1 is there.
class adapter : public windowed {
public:
    static constexpr uint64_t never = UINT64_MAX;

    // There is one band until set_bands() says more.
    explicit adapter(const cue_settings& settings);
    ~adapter() override;

    // The cue is given only the first of them, `heeded`.
    void set_bands(size_t bands, size_t heeded)
    {
        std::tie(d_bands, d_heeded) = std::pair(bands, heeded);
    }
    void start_meter() { d_meter.emplace(outputs(), d_settings.filled); }
    std::optional<sinr_meter>& meter() { return d_meter; }
    // Starts afresh, but for frozen weights. Changes nothing if the settings are refused.
    void retarget(const cue_settings& settings);
    const cue_settings& settings() const { return d_settings; }
    const cue::requirements& needs() const { return d_cue->needs; }
    // Holds the weights from this sample on, or from when there first are any.
    void freeze_at(uint64_t position);
    bool is_frozen() const { return d_frozen_from != never; }
    // Keeps the source with this number in place of the cue's choice.
    void keep_source(std::optional<int> number);
    std::optional<int> asked_source() const { return d_asked; }
    // Weights are not for another frequency.
    void note_retune() { d_was_retuned = is_frozen() && d_has_learned; }
    // Nothing is learned from these samples, and no span reaches across them.
    void add_upset(interval upset) { d_upsets.push_back(upset); }

    size_t inputs() const override { return d_bands * (d_channels + 1); }
    size_t outputs() const override { return needs().outputs; }
    size_t window() const override { return needs().window; }
    size_t margin() const override { return std::max(needs().margin, d_latest.beams[0].margin()); }
    size_t history() const override;
    bool seldom_looks_back() const override { return !d_steps; }

protected:
    virtual void report(status news) = 0;

private:
    // Conditioned samples, with what was done to them.
    struct conditioned {
        span in;
        dc_offset offset;
        planes dc;
    };

    void process(planes in, planes out, surroundings around) override;
    void restart_cue(std::unique_ptr<cue> fresh);
    void follow(interval part);
    void learn_or_hold(interval part);
    // From the samples since `first`, of which there are so many more `before`.
    void learn(interval part, uint64_t first, size_t before);
    void hold(interval part, bool is_upset);
    std::vector<band_samples> bands_from(uint64_t first, uint64_t end) const;
    band_samples prepared(size_t number, band_samples band, const dc_offset* last,
                          dc_offset& found);
    conditioned condition(interval part, uint64_t first, surroundings around, bool is_upset);
    void continue_outputs(std::vector<beam>& beams, planes out);
    cvector restore(const conditioned& used, planes out);
    void read_meter();
    void conclude_window();

    cue_settings d_settings;
    const size_t d_channels;
    size_t d_bands = 1, d_heeded = 1;
    std::optional<sinr_meter> d_meter;
    std::unique_ptr<cue> d_cue;
    std::optional<step_finder> d_steps;
    std::unique_ptr<source_keeper> d_keeper;
    std::optional<int> d_asked;
    std::vector<interval> d_upsets;
    uint64_t d_trusted_from = 0, d_frozen_from = never, d_next_inspection = 0;
    bool d_has_learned = false, d_is_provisional = false, d_was_retuned = false,
         d_must_relearn = false;

    // The window in hand
    planes d_in, d_out;
    surroundings d_around{0, 0};
    uint64_t d_position = 0;
    rvector d_window_energies;
    bool d_is_report_due = true;

    double d_scale = 1;
    frame d_conditioned;
    dc_offset d_offset;
    cmatrix d_covariance;
    std::vector<channel_fault> d_faults;
    std::vector<cdouble> d_factors; // by which each output is continued
    beam_applier d_applier;
    warning_list d_leaks;
    std::vector<occurrence> d_occurrences;
    status d_latest; // its powers are still sums
};

} // namespace gr::nullsteer::kernel
