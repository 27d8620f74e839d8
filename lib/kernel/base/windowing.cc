#include "windowing.h"

#include "parallel.h"

namespace gr::nullsteer::kernel {

pace::pace(double sample_rate_hz)
{
    constexpr double longest_wait_s = 0.17, kraken_rate_hz = 2.4e6;
    constexpr size_t most_windows = 8;
    if (!(sample_rate_hz > 0))
        return;
    window = std::clamp<double>(longest_wait_s * sample_rate_hz, tile_samples, span);
    window -= window % 64;
    leisure = std::max(window / sample_rate_hz / (span / kraken_rate_hz), 1.0);
    span = std::min(span, most_windows * window);
}

void silence_transients(planes out, surroundings around, size_t reach)
{
    if (std::min(around.before, around.after) >= reach || out.count < 4 * reach)
        return;
    double most = 0;
    for (size_t time = reach; time + reach < out.count; ++time)
        most = std::max<double>(most, std::norm(out.at(0, time)));
    for (size_t n = 0; n < reach; ++n)
        for (const auto& [time, room] :
             {std::pair(n, around.before), {out.count - 1 - n, around.after}})
            if (room + n < reach && std::norm(out.at(0, time)) > most)
                out.set(0, time, 0);
}

// A setter may have changed the window or the margin since the last call.
void window_buffer::fit_kernel()
{
    const size_t history = std::max(d_history, d_kernel.history());
    const size_t needed = history + capacity() + d_kernel.margin();
    if (history == d_history && needed <= d_input.view().count)
        return;
    const size_t held = d_history + d_held;
    frame larger(d_kernel.inputs(), std::max(needed, history + d_held + d_kernel.margin()));
    copy(d_input.view().during(0, held), larger.view().during(history - d_history, held));
    d_input = std::move(larger);
    d_history = history;
}

size_t window_buffer::push(const streams<const cfloat>& from, size_t start, size_t count)
{
    fit_kernel();
    const size_t taken = full() ? 0 : std::min(count, capacity() - d_held);
    load(from, start, d_input.view().during(d_history + d_held, taken));
    d_held += taken;
    return taken;
}

planes window_buffer::process()
{
    fit_kernel();
    const planes all = d_input.view();
    if (!full())
        clear(all.during(d_history + d_held, d_kernel.margin()));
    const size_t count = std::min(d_held, d_kernel.window());
    const planes out = d_output.reshape(d_kernel.outputs(), d_kernel.window()).during(0, count);
    d_kernel.process(all.during(d_history, count), out, {d_before, d_held - count});

    d_held -= count;
    d_before = empty() ? 0 : std::min(d_before + count, d_history);
    if (empty())
        clear(all.during(0, d_history));
    else
        each_in_parallel(all.channels, d_history / 4, [&](size_t n) {
            copy(all.rows(n, 1).during(count, d_history + d_held), all.rows(n, 1));
        });
    return out;
}

} // namespace gr::nullsteer::kernel
