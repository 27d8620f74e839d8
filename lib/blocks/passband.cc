#include "kernel/passband/passband.h"
#include "tuned_block.h"

namespace gr::nullsteer {
namespace {

class passband_impl final : public passband, public tuned_block {
public:
    passband_impl(std::unique_ptr<kernel::passband> kernel, const tuning& first, bool interleaved)
        : gr::block("passband", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          tuned_block(*kernel, interleaved, interleaved, first), d_kernel(std::move(kernel))
    {
    }

    size_t latency() const override { return kernel::passband(1, band()).latency(); }

private:
    void resume(const kernel::band& band, uint64_t lost, bool) override
    {
        d_kernel->resume(band, lost);
    }
    void after_work() override { warn(d_kernel->take_warnings()); }

    const std::unique_ptr<kernel::passband> d_kernel;
};

} // namespace

passband::sptr passband::make(int channels, double sample_rate_hz, double width_hz,
                              double offset_hz, long long decimation, double frequency_hz,
                              bool hold_frequency, bool interleaved)
{
    const size_t count = kernel::require_passband_channels(channels);
    const tuning first =
        tuning::of(sample_rate_hz, width_hz, offset_hz, decimation, frequency_hz, hold_frequency);
    return gnuradio::make_block_sptr<passband_impl>(
        std::make_unique<kernel::passband>(count, first.band), first, interleaved);
}

} // namespace gr::nullsteer
