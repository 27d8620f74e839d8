#include "aimed_block.h"
#include "pipeline_block.h"

#include <gnuradio/nullsteer/beamformer.h>

namespace gr::nullsteer {
namespace {

class beamformer_impl final : public aimed_block<beamformer, whole_band_block> {
public:
    beamformer_impl(const kernel::aim& aim, bool interleaved)
        : gr::block("beamformer", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          aimed_block(std::make_unique<kernel::pipeline>(
                          kernel::pipeline_settings{kernel::steering_by(aim)}),
                      interleaved)
    {
    }

    void set_options(const beamformer_options& options) override
    {
        change([&](kernel::aim& aim) { aim.options = options; });
    }

    std::optional<direction> look() const override { return present().look; }
    double frequency() const override { return present().frequency_hz; }
    beamformer_options options() const override { return present().options; }
    size_t latency() const override { return kernel_latency(); }

private:
    const kernel::aim& target() const override { return *d_kernel->cue().aim; }
    void retarget(const kernel::aim& aim) override
    {
        kernel::cue_settings settings = d_kernel->cue();
        settings.aim = aim;
        settings.sample_rate_hz = aim.options.sample_rate_hz;
        const bool has_moved = aim.frequency_hz != target().frequency_hz;
        d_kernel->retarget(settings, has_moved);
    }
    kernel::aim present() const
    {
        const std::lock_guard lock(d_mutex);
        return target();
    }
};

} // namespace

beamformer::sptr beamformer::make(array_model::sptr array, double frequency_hz,
                                  std::optional<direction> look, const beamformer_options& options,
                                  bool interleaved)
{
    return gnuradio::make_block_sptr<beamformer_impl>(
        kernel::aim{std::move(array), frequency_hz, look, options}, interleaved);
}

} // namespace gr::nullsteer
