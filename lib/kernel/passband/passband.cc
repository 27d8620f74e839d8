#include "passband.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

// A window should give the sharp filter whole vectors, and yet stay in the cache.
constexpr size_t halved_samples_in_window = 64, longest_window = 2048;

} // namespace

size_t require_passband_channels(long long channels)
{
    require(channels >= 1 && size_t(channels) <= max_channels, "a passband takes 1 to ",
            max_channels, " channels, not ", channels);
    return channels;
}

passband::passband(size_t channels, const band& wanted, filter_bank* bank)
    : d_channels(require_passband_channels(channels)), d_bank(bank),
      d_output(channels, tile_samples)
{
    resume(wanted, 0);
}

void passband::resume(const band& wanted, uint64_t lost)
{
    require_realisable(wanted);
    if (d_bank) {
        band inside = wanted; // a silent band must keep pace with the others
        inside.offset_hz *= wanted.is_inside_input();
        d_tap.emplace(*d_bank, inside);
    }
    d_decimator.emplace(d_channels, wanted, d_given * wanted.decimation - d_fed,
                        d_tap ? d_tap->done() : head_start());
    const size_t window = d_bank ? 1
                                 : std::clamp(halved_samples_in_window * d_decimator->halved_by(),
                                              tile_samples, longest_window);
    d_window.reshape(d_channels, window);
    if (wanted.is_inside_input())
        d_oscillator.emplace(wanted.offset_hz, wanted.sample_rate_hz, window);
    else
        d_oscillator.reset();
    d_band = wanted;
    d_unfiltered = 0;
    d_lost += lost;
    d_is_finished = false;
}

size_t passband::push(const streams<const cfloat>& from, size_t start, size_t count)
{
    const planes window = d_window.view();
    const size_t taken = std::min(count, window.count - d_held);
    load(from, start, window.during(d_held, taken));
    if ((d_held += taken) == window.count)
        feed_window();
    return taken;
}

void passband::feed_window()
{
    const planes held = d_window.view().during(0, std::exchange(d_held, 0));
    d_scrubber.scrub(held);
    feed(held);
}

void passband::feed(planes samples)
{
    in_pieces(samples.count, d_window.view().count, [&](size_t start, size_t length) {
        const planes out = d_decimator->extend(length);
        if (d_oscillator)
            d_oscillator->mix(samples.during(start, length), d_lost + d_fed, out);
        else
            clear(out);
        d_fed += length;
        if ((d_unfiltered += length) >= d_window.view().count) {
            d_decimator->filter();
            d_unfiltered = 0;
        }
    });
}

void passband::draw()
{
    const planes out = d_decimator->extend(d_bank->served());
    if (d_oscillator)
        d_tap->read(cfloat(d_oscillator->at(d_lost + d_fed - d_bank->reach())), out);
    else
        clear(out);
    d_fed += d_bank->served();
    d_decimator->filter();
}

void passband::finish()
{
    feed_window();
    d_decimator->finish();
    d_is_finished = true;
}

void passband::read(planes out, planes dc)
{
    clear(dc);
    if (d_oscillator && std::abs(d_band.offset_hz) < d_band.stop_edge_hz()) {
        const cdouble turn = d_oscillator->at(d_band.decimation);
        cdouble phase = d_oscillator->at(d_lost + d_given * d_band.decimation);
        for (size_t time = 0; time < dc.count; ++time, phase *= turn)
            dc.set(0, time, cfloat(phase) * d_decimator->fade_at(time));
    }
    d_decimator->read(out);
    d_given += out.count;
}

size_t passband::pull(const streams<cfloat>& to, size_t start, size_t room)
{
    const size_t count = std::min(room, d_decimator->ready());
    in_pieces(count, tile_samples, [&](size_t time, size_t length) {
        const planes piece = d_output.view().during(0, length);
        d_decimator->read(piece);
        store(piece, to, start + time);
    });
    d_given += count;
    return count;
}

} // namespace gr::nullsteer::kernel
