#include "kernel/passband/passband.h"
#include "decimated_tags.h"
#include "kernel/base/require.h"
#include "ports.h"
#include "stream_end.h"

#include <gnuradio/nullsteer/passband.h>

#include <iomanip>
#include <mutex>
#include <set>

namespace gr::nullsteer {
namespace {

void require_frequency(double frequency_hz)
{
    kernel::require(frequency_hz >= 0 && std::isfinite(frequency_hz), "the frequency is ",
                    frequency_hz, " Hz; it must be above 0, or 0 for unknown");
}

class passband_impl final : public passband {
public:
    passband_impl(channel_ports ports, const kernel::band& band, double frequency_hz,
                  bool hold_frequency)
        : gr::block("passband", ports.signature(), ports.signature()), d_ports(ports),
          d_holds_frequency(hold_frequency), d_band(band), d_centre_hz(frequency_hz),
          d_tuned_hz(frequency_hz + band.offset_hz), d_kernel(ports.channels, band),
          d_tags(ports.count(), {band.sample_rate_hz, band.decimation})
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_warning_port);
    }

    void set_offset(double offset_hz) override
    {
        const std::lock_guard lock(d_mutex);
        kernel::band band = d_band;
        band.offset_hz = offset_hz;
        kernel::require_inside_input(band, d_centre_hz);
        d_must_restart |= offset_hz != d_band.offset_hz;
        d_band = band;
        d_tuned_hz = d_centre_hz + offset_hz;
    }
    void set_width(double width_hz) override
    {
        const std::lock_guard lock(d_mutex);
        kernel::band band = d_band;
        band.width_hz = width_hz;
        kernel::require_realisable(band);
        if (d_band.is_inside_input())
            kernel::require_inside_input(band, d_centre_hz);
        d_must_restart |= width_hz != d_band.width_hz;
        d_band = band;
    }
    void set_frequency(double frequency_hz) override
    {
        require_frequency(frequency_hz);
        const std::lock_guard lock(d_mutex);
        if (frequency_hz > 0)
            retune(frequency_hz);
    }

    double offset() const override { return band().offset_hz; }
    double width() const override { return band().width_hz; }
    size_t decimation() const override { return band().decimation; }
    size_t latency() const override { return kernel::passband(1, band()).latency(); }

    // The scheduler retires a block that lacks input once its source is done, so ask for none while
    // there is still something to give.
    void forecast(int, gr_vector_int& required) override
    {
        const bool draining =
            d_kernel.has_output() || (!d_kernel.is_finished() && input_has_ended(*this, 0));
        std::fill(required.begin(), required.end(), draining ? 0 : 1);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        const size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
        const auto in = d_ports.read(input_items);
        const auto out = d_ports.write(output_items);
        // The scheduler's counts begin again when a flowgraph is restarted; the kernel's do not.
        const uint64_t first_in = d_kernel.taken(), first_out = d_kernel.given();
        const std::vector<tag_t> tags = input_tags(0, first_in, available);

        size_t consumed = 0, produced = 0;
        for (auto tag = tags.begin();;) {
            produced += d_kernel.pull(out, produced, noutput_items - produced);
            if (d_kernel.has_output())
                break;
            if (consumed == available) {
                if (d_kernel.is_finished() || !input_has_ended(*this, consumed))
                    break;
                d_kernel.finish();
                continue;
            }
            for (; tag != tags.end() && tag->offset == d_kernel.taken(); ++tag)
                if (tag->offset >= d_first_unheeded)
                    heed(*tag);
            d_first_unheeded = d_kernel.taken() + 1;
            if (d_must_restart && !d_kernel.is_finished()) {
                d_kernel.finish();
                continue;
            }
            if (d_kernel.is_finished())
                restart();
            announce_frequency();
            const size_t limit = tag == tags.end() ? available : tag->offset - first_in;
            consumed += d_kernel.push(in, consumed, limit - consumed);
        }

        forward_tags(first_in, consumed, first_out);
        for (const std::string& warning : d_kernel.warnings())
            warn(warning);
        consume_each(consumed);
        return produced;
    }

private:
    kernel::band band() const
    {
        const std::lock_guard lock(d_mutex);
        return d_band;
    }

    void retune(double centre_hz)
    {
        // Learning where the radio has been all along breaks nothing.
        const bool has_moved = d_centre_hz > 0 && centre_hz != d_centre_hz;
        if (!d_holds_frequency || d_centre_hz == 0)
            d_tuned_hz = centre_hz + d_band.offset_hz;
        else if (has_moved)
            d_band.offset_hz = d_tuned_hz - centre_hz;
        d_centre_hz = centre_hz;
        d_must_restart |= has_moved;
    }

    void heed(const tag_t& tag)
    {
        if (const auto frequency_hz = tagged_frequency(tag)) {
            retune(*frequency_hz);
            d_announced_hz.reset();
        } else if (const auto lost = tagged_gap(tag)) {
            d_lost += *lost;
            d_must_restart = true;
        } else if (const auto rate_hz = tagged_rate(tag);
                   rate_hz && std::abs(*rate_hz / d_band.sample_rate_hz - 1) > 1e-6) {
            warn(kernel::text(std::setprecision(10),
                              "the stream gives another sample rate than the ",
                              d_band.sample_rate_hz, " Hz that the passband was made for, ",
                              "so its offset and width are wrong"));
        }
    }

    void restart()
    {
        d_kernel.resume(d_band, std::exchange(d_lost, 0));
        d_must_restart = false;
        if (!d_band.is_inside_input())
            warn(kernel::text(std::setprecision(10), "the radio was retuned away from ",
                              d_tuned_hz / 1e6, " MHz; the output is silent until it returns"));
    }

    void announce_frequency()
    {
        if (d_centre_hz == 0 || d_announced_hz == d_tuned_hz)
            return;
        for (decimated_tags& port : d_tags)
            port.set_frequency(d_kernel.taken(), d_tuned_hz);
        d_announced_hz = d_tuned_hz;
    }

    // In order, with the offsets that the kernel counts.
    std::vector<tag_t> input_tags(int port, uint64_t first_in, size_t count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, port, 0, count);
        std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
        for (tag_t& tag : tags)
            tag.offset += first_in - nitems_read(port);
        return tags;
    }

    void forward_tags(uint64_t first_in, size_t consumed, uint64_t first_out)
    {
        const bool is_over = d_kernel.is_finished() && input_has_ended(*this, consumed);
        for (int port = 0; port < d_ports.count(); ++port) {
            for (const tag_t& tag : input_tags(port, first_in, consumed))
                d_tags[port].add(tag);
            if (is_over)
                d_tags[port].end_at((d_kernel.taken() + d_band.decimation - 1) / d_band.decimation);
            for (tag_t& tag : d_tags[port].take_before(d_kernel.given())) {
                tag.offset += nitems_written(port) - first_out;
                add_item_tag(port, tag);
            }
        }
    }

    void warn(const std::string& warning)
    {
        if (!d_warned.insert(warning).second)
            return;
        d_logger->warn("{}", warning);
        message_port_pub(d_warning_port, pmt::mp(warning));
    }

    const channel_ports d_ports;
    const bool d_holds_frequency;
    const pmt::pmt_t d_warning_port = pmt::mp("warning");

    // Guards the next four. Only the block's own thread touches the rest.
    mutable std::mutex d_mutex;
    kernel::band d_band;
    double d_centre_hz, d_tuned_hz; // on the air, if the centre is not 0
    bool d_must_restart = false;

    kernel::passband d_kernel;
    std::vector<decimated_tags> d_tags;
    std::optional<double> d_announced_hz;
    uint64_t d_first_unheeded = 0, d_lost = 0;
    std::set<std::string> d_warned;
};

} // namespace

passband::sptr passband::make(int channels, double sample_rate_hz, double width_hz,
                              double offset_hz, long long decimation, double frequency_hz,
                              bool hold_frequency, bool interleaved)
{
    const channel_ports ports{kernel::require_passband_channels(channels), interleaved};
    require_frequency(frequency_hz);
    return gnuradio::make_block_sptr<passband_impl>(
        ports, kernel::make_band(sample_rate_hz, width_hz, offset_hz, decimation, frequency_hz),
        frequency_hz, hold_frequency);
}

} // namespace gr::nullsteer
