#include "kernel/condition/channel_aligner.h"
#include "kernel/base/require.h"
#include "messages.h"
#include "streaming_block.h"

#include <gnuradio/nullsteer/channel_aligner.h>

namespace gr::nullsteer {
namespace {

class channel_aligner_impl final : public channel_aligner, public retuned_block {
public:
    channel_aligner_impl(std::unique_ptr<kernel::channel_aligner> kernel, array_model::sptr array,
                         double frequency_hz, double sample_rate_hz, bool interleaved)
        : gr::block("channel_aligner", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          retuned_block(*kernel, interleaved, interleaved), d_kernel(std::move(kernel)),
          d_sample_rate_hz(sample_rate_hz)
    {
        follow(std::move(array), frequency_hz);
        messages::handle(*this, d_logger, "mismatch", [this](const pmt::pmt_t& message) {
            const auto [delays_samples, gains] = messages::parse_mismatch(message);
            set_mismatch(delays_samples, gains);
        });
    }

    void set_mismatch(const std::vector<double>& delays_samples,
                      const std::vector<gr_complex>& gains) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel->set_mismatch(delays_samples, gains);
    }
    void set_frequency(double frequency_hz) override
    {
        const std::lock_guard lock(d_mutex);
        retune(frequency_hz);
    }
    void set_array(array_model::sptr array) override
    {
        const std::lock_guard lock(d_mutex);
        follow(std::move(array), d_frequency_hz);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_has_started = true;
        d_warned.log(d_logger, d_caution);
        return true;
    }

private:
    double tuned_frequency() const override { return d_frequency_hz; }
    void retune(double frequency_hz) override { follow(d_array, frequency_hz); }

    // A model with no mismatch leaves in place whatever a live calibration has measured.
    void follow(array_model::sptr array, double frequency_hz)
    {
        kernel::manifold(array, frequency_hz, 0).require_channels(d_kernel->inputs());
        array_response response = array->response(frequency_hz, 0);
        for (double& delay : response.channel_delays_s)
            delay *= d_sample_rate_hz;
        if (const auto& gains = response.channel_gains; !gains.empty())
            d_kernel->set_mismatch(response.channel_delays_s, {gains.begin(), gains.end()});
        d_array = std::move(array);
        d_frequency_hz = frequency_hz;
        d_caution = response.caution;
        if (d_has_started)
            d_warned.log(d_logger, d_caution);
    }

    const std::unique_ptr<kernel::channel_aligner> d_kernel;
    const double d_sample_rate_hz;
    array_model::sptr d_array;
    double d_frequency_hz = 0;
    std::string d_caution; // waits for the start, since settings may still change
    bool d_has_started = false;
    messages::warning_log d_warned;
};

} // namespace

channel_aligner::sptr channel_aligner::make(array_model::sptr array, double frequency_hz,
                                            double sample_rate_hz, bool interleaved)
{
    kernel::require(sample_rate_hz > 0 && std::isfinite(sample_rate_hz), "the sample rate is ",
                    sample_rate_hz, " Hz; it must be above 0");
    const size_t channels = kernel::manifold(array, frequency_hz, 0).channels();
    return gnuradio::make_block_sptr<channel_aligner_impl>(
        std::make_unique<kernel::channel_aligner>(channels), std::move(array), frequency_hz,
        sample_rate_hz, interleaved);
}

} // namespace gr::nullsteer
