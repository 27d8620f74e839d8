#include "kernel/base/stream_mixer.h"
#include "messages.h"
#include "ports.h"

#include <gnuradio/nullsteer/coupling_compensator.h>

#include <mutex>

namespace gr::nullsteer {
namespace {

class coupling_compensator_impl final : public coupling_compensator {
public:
    coupling_compensator_impl(array_model::sptr array, double frequency_hz, double elevation_deg,
                              channel_ports ports)
        : gr::sync_block("coupling_compensator", ports.signature(), ports.signature()),
          d_ports(ports), d_mixer(ports.channels, ports.channels)
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
        follow(std::move(array), frequency_hz, elevation_deg);
    }

    void set_frequency(double frequency_hz) override
    {
        const std::lock_guard lock(d_mutex);
        follow(d_array, frequency_hz, d_elevation_deg);
    }
    void set_elevation(double elevation_deg) override
    {
        const std::lock_guard lock(d_mutex);
        follow(d_array, d_frequency_hz, elevation_deg);
    }
    void set_array(array_model::sptr array) override
    {
        const std::lock_guard lock(d_mutex);
        follow(std::move(array), d_frequency_hz, d_elevation_deg);
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const auto in = d_ports.read(inputs);
        const auto out = d_ports.write(outputs);
        get_tags_in_window(d_tags, 0, 0, count);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        size_t done = 0;
        for (const tag_t& tag : d_tags) {
            const auto frequency_hz = messages::parse_frequency(tag);
            if (!frequency_hz || frequency_hz == d_frequency_hz)
                continue;
            const size_t position = tag.offset - nitems_read(0);
            d_mixer.apply(in, out, std::exchange(done, position), position);
            messages::log_refusal(d_logger, "an rx_freq tag",
                                  [&] { follow(d_array, *frequency_hz, d_elevation_deg); });
        }
        d_mixer.apply(in, out, done, count);
        return count;
    }

private:
    void follow(array_model::sptr model, double frequency_hz, double elevation_deg)
    {
        const kernel::manifold array(model, frequency_hz, elevation_deg);
        array.require_channels(d_ports.channels);
        d_mixer.set_matrix(array.compensation());
        d_array = std::move(model);
        d_frequency_hz = frequency_hz;
        d_elevation_deg = elevation_deg;
        d_warned.log(d_logger, array.caution());
    }

    const channel_ports d_ports;
    std::mutex d_mutex;
    kernel::stream_mixer d_mixer;
    array_model::sptr d_array;
    double d_frequency_hz = 0, d_elevation_deg = 0;
    messages::warning_log d_warned;
    std::vector<tag_t> d_tags;
};

} // namespace

coupling_compensator::sptr coupling_compensator::make(array_model::sptr array, double frequency_hz,
                                                      double elevation_deg, bool interleaved)
{
    const size_t channels = kernel::manifold(array, frequency_hz, elevation_deg).channels();
    return gnuradio::make_block_sptr<coupling_compensator_impl>(
        std::move(array), frequency_hz, elevation_deg, channel_ports{channels, interleaved});
}

} // namespace gr::nullsteer
