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

passband::passband(size_t channels, const band& wanted)
    : d_channels(require_passband_channels(channels)), d_monitor(channels),
      d_output(channels, tile_samples)
{
    resume(wanted, 0);
}

void passband::resume(const band& wanted, uint64_t lost)
{
    require_realisable(wanted);
    d_decimator.emplace(d_channels, wanted, d_given * wanted.decimation - d_taken);
    const size_t window = std::clamp(halved_samples_in_window * d_decimator->halved_by(),
                                     tile_samples, longest_window);
    d_window.reshape(d_channels, window);
    d_oscillator.reset();
    if (wanted.is_inside_input())
        d_oscillator.emplace(wanted.offset_hz, wanted.sample_rate_hz, window);
    d_lost += lost;
    d_is_finished = false;
}

size_t passband::push(const streams<const cfloat>& from, size_t start, size_t count)
{
    const planes window = d_window.view();
    const size_t taken = std::min(count, window.count - d_held);
    load(from, start, window.during(d_held, taken));
    d_held += taken;
    d_taken += taken;
    if (d_held == window.count) {
        mix_window();
        d_decimator->filter();
    }
    return taken;
}

void passband::finish()
{
    mix_window();
    d_decimator->finish();
    d_is_finished = true;
}

void passband::mix_window()
{
    const planes in = d_window.view().during(0, d_held), out = d_decimator->extend(d_held);
    d_monitor.scrub(in, 0);
    if (d_oscillator)
        d_oscillator->mix(in, d_lost + d_taken - d_held, out);
    else
        clear(out);
    d_held = 0;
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

void run_until(passband& kernel, const streams<const cfloat>& in, const streams<cfloat>& out,
               size_t end, bool is_last)
{
    while (kernel.taken() < end || (is_last && !kernel.is_finished())) {
        if (kernel.taken() < end)
            kernel.push(in, kernel.taken(), end - kernel.taken());
        else
            kernel.finish();
        kernel.pull(out, kernel.given(), end);
    }
}

} // namespace gr::nullsteer::kernel
