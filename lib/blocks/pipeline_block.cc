#include "pipeline_block.h"

namespace gr::nullsteer {
namespace {

// What is asked for may yet begin, so at first only the status says that it is missing.
kernel::warning_list worth_logging(const kernel::status& news, double sample_rate_hz)
{
    constexpr double patience_s = 5, usual_rate_hz = 2.4e6;
    const bool has_waited =
        news.offset > patience_s * (sample_rate_hz > 0 ? sample_rate_hz : usual_rate_hz);
    const auto is_wait = [&](auto& each) {
        const std::string_view code = each.code;
        return code == "no_such_source" || (code == "not_found" && !has_waited);
    };
    kernel::warning_list warnings = news.warnings;
    warnings.erase(std::remove_if(warnings.begin(), warnings.end(), is_wait), warnings.end());
    return warnings;
}

} // namespace

double whole_band_block::tuned_frequency() const
{
    const auto& aim = d_kernel->cue().aim;
    return aim ? aim->frequency_hz : d_frequency_hz;
}

void whole_band_block::retune(double frequency_hz)
{
    // Learning where the radio has been all along changes nothing.
    if (tuned_frequency() != 0)
        d_kernel->retune(frequency_hz);
    d_frequency_hz = frequency_hz;
}

void whole_band_block::after_work()
{
    for (const kernel::status& news : d_kernel->take_statuses()) {
        publish(news, tuned_frequency());
        for (const kernel::warning& each : worth_logging(news, d_kernel->cue().sample_rate_hz))
            d_log.log(d_logger, each.sentence);
    }
}

namespace {

template <class Interface>
class blind_impl final : virtual public Interface, public whole_band_block {
public:
    blind_impl(const char* name, std::unique_ptr<kernel::pipeline> kernel, bool interleaved)
        : gr::block(name, io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          whole_band_block(std::move(kernel), interleaved)
    {
    }

    size_t latency() const override { return kernel_latency(); }
};

class passband_combiner_impl final : public passband_combiner, public pipeline_block<tuned_block> {
public:
    passband_combiner_impl(std::unique_ptr<kernel::pipeline> kernel, const tuning& first,
                           bool interleaved)
        : gr::block("passband_combiner", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          pipeline_block(std::move(kernel), interleaved, first)
    {
    }

    size_t latency() const override { return kernel_latency(); }

private:
    void require_usable(const kernel::band& band) const override { d_kernel->require_usable(band); }
    void resume(const kernel::band& band, uint64_t lost, bool has_moved) override
    {
        d_kernel->resume(band, lost);
        if (has_moved)
            messages::log_refusal(d_logger, "a new frequency",
                                  [&] { d_kernel->retune(tuned_frequency()); });
    }
    void after_work() override
    {
        for (kernel::status& news : d_kernel->take_statuses()) {
            kernel::append(news.warnings, tuning_warnings());
            publish(news, tuned_frequency());
            warn(worth_logging(news, d_kernel->cue().sample_rate_hz));
        }
    }
};

template <class Interface>
typename Interface::sptr make_blind(const char* name, const kernel::pipeline_settings& settings,
                                    bool interleaved)
{
    return gnuradio::make_block_sptr<blind_impl<Interface>>(
        name, std::make_unique<kernel::pipeline>(settings), interleaved);
}

} // namespace

blind_block::sptr make_pipeline_block(std::unique_ptr<kernel::pipeline> kernel,
                                      const std::optional<tuning>& tuned, bool interleaved)
{
    if (tuned)
        return gnuradio::make_block_sptr<passband_combiner_impl>(std::move(kernel), *tuned,
                                                                 interleaved);
    return gnuradio::make_block_sptr<blind_impl<blind_block>>("pipeline", std::move(kernel),
                                                              interleaved);
}

passband_combiner::sptr passband_combiner::make(int channels, double sample_rate_hz,
                                                double width_hz, double offset_hz,
                                                long long decimation, double frequency_hz,
                                                bool hold_frequency, bool interleaved)
{
    const tuning first =
        tuning::of(sample_rate_hz, width_hz, offset_hz, decimation, frequency_hz, hold_frequency);
    const kernel::pipeline_settings settings{{"frequency", channels}, first.band};
    return gnuradio::make_block_sptr<passband_combiner_impl>(
        std::make_unique<kernel::pipeline>(settings), first, interleaved);
}

contrast_combiner::sptr contrast_combiner::make(int channels, int sides, double sample_rate_hz)
{
    return make_blind<contrast_combiner>(
        "contrast_combiner", {{"frequency", channels, sample_rate_hz}, {}, sides, true}, false);
}

band_combiner::sptr band_combiner::make(int channels, double sample_rate_hz, bool interleaved)
{
    return make_blind<band_combiner>("band_combiner", {{"whole-band", channels, sample_rate_hz}},
                                     interleaved);
}

burst_combiner::sptr burst_combiner::make(int channels, double sample_rate_hz, bool interleaved)
{
    return make_blind<burst_combiner>("burst_combiner", {{"bursts", channels, sample_rate_hz}},
                                      interleaved);
}

sense_canceller::sptr sense_canceller::make(int channels, const std::vector<long long>& sense,
                                            double sample_rate_hz, bool interleaved)
{
    return make_blind<sense_canceller>(
        "sense_canceller", {{"sense", channels, sample_rate_hz, {}, sense}}, interleaved);
}

known_combiner::sptr known_combiner::make(int channels, const std::vector<gr_complex>& waveform,
                                          double sample_rate_hz, bool interleaved)
{
    kernel::cue_settings settings{"known", channels, sample_rate_hz};
    settings.waveform = waveform;
    return make_blind<known_combiner>("known_combiner", {settings}, interleaved);
}

signature_combiner::sptr signature_combiner::make(const std::vector<gr_complex>& signature,
                                                  double sample_rate_hz, bool interleaved)
{
    kernel::cue_settings settings{"signature", kernel::Index(signature.size()), sample_rate_hz};
    settings.signature = signature;
    return make_blind<signature_combiner>("signature_combiner", {settings}, interleaved);
}

separator::sptr separator::make(int channels, int sources, double sample_rate_hz, bool interleaved)
{
    return make_blind<separator>(
        "separator", {{"separate", channels, sample_rate_hz, {}, {}, sources}}, interleaved);
}

} // namespace gr::nullsteer
