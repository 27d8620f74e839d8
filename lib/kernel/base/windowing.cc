#include "windowing.h"

#include "parallel.h"

namespace gr::nullsteer::kernel {

window_sizes::window_sizes(double sample_rate_hz)
{
    constexpr double longest_wait_s = 0.17, kraken_rate_hz = 2.4e6;
    constexpr size_t most_windows = 8;
    if (!(sample_rate_hz > 0))
        return;
    window = std::clamp<double>(longest_wait_s * sample_rate_hz, tile_samples, span);
    window -= window % 64;
    relative_duration = std::max(window / sample_rate_hz / (span / kraken_rate_hz), 1.0);
    span = std::min(span, most_windows * window);
}

void silence_transients(planes out, surroundings around, size_t reach)
{
    if (std::min(around.before, around.after) >= reach || out.count < 4 * reach)
        return;
    for (size_t channel = 0; channel < out.channels; ++channel) {
        double most = 0;
        for (size_t time = reach; time + reach < out.count; ++time)
            most = std::max<double>(most, std::norm(out.at(channel, time)));
        for (size_t n = 0; n < reach; ++n)
            for (const auto& [time, room] :
                 {std::pair(n, around.before), {out.count - 1 - n, around.after}})
                if (room + n < reach && std::norm(out.at(channel, time)) > most)
                    out.set(channel, time, 0);
    }
}

void run_whole(streaming& kernel, const streams<const cfloat>& in, const streams<cfloat>& out,
               size_t count)
{
    size_t given = 0;
    for (size_t taken = 0; taken < count; given += kernel.pull(out, given, count - given))
        taken += kernel.push(in, taken, count - taken);
    kernel.finish();
    kernel.pull(out, given, count - given);
}

// A setter may have changed the window or the margin since the last call.
void windowed::make_room(size_t more)
{
    const size_t past = std::max(d_history, history());
    const size_t least = past + std::max(needed(), d_held + more) + margin();
    if (past == d_history && least <= held_input().count)
        return;
    recall_past();
    const planes held = held_input().during(0, d_history + d_held);
    if (past == d_history && least <= d_input.view().count) {
        each_in_parallel(held.channels, held.count / 4,
                         [&](size_t n) { copy(held.rows(n, 1), d_input.view().rows(n, 1)); });
    } else {
        // With room to slide, the past is moved back only every few windows.
        const size_t slide = past < window() || seldom_looks_back() ? 0 : past / 2;
        frame larger(inputs(), least + tile_samples * 8 + slide);
        copy(held, larger.view().during(past - d_history, held.count));
        d_input = std::move(larger);
    }
    d_history = past;
    d_first = 0;
}

planes windowed::extend(size_t count)
{
    make_room(count);
    d_held += count;
    return held_input().during(d_history + d_held - count, count);
}

size_t windowed::push(const streams<const cfloat>& from, size_t start, size_t count)
{
    const size_t taken = is_window_ready() ? 0 : std::min(count, needed() - d_held);
    load(from, start, extend(taken));
    return taken;
}

size_t windowed::pull(const streams<cfloat>& to, size_t start, size_t room)
{
    size_t given = 0;
    while (given < room && has_output()) {
        if (d_pending.count == 0)
            process_next();
        const size_t count = std::min(d_pending.count, room - given);
        store(d_pending.during(0, count), to, start + given);
        d_pending = d_pending.during(count, d_pending.count - count);
        given += count;
    }
    return given;
}

void windowed::process_next()
{
    make_room(0);
    if (!seldom_looks_back())
        recall_past();
    const planes all = held_input();
    if (d_is_ending)
        clear(all.during(d_history + d_held, margin()));
    const size_t count = std::min(d_held, window());
    d_pending = d_output.reshape(outputs(), window()).during(0, count);
    process(all.during(d_history, count), d_pending,
            {d_before, std::min(d_held - count, margin() + 1)});

    d_held -= count;
    d_is_ending = d_is_ending && d_held > 0;
    d_before = d_held == 0 ? 0 : std::min(d_before + count, d_history);
    if (d_held == 0) {
        d_unused = {};
        clear(all.during(0, d_history));
    } else if (seldom_looks_back() && d_history >= count + margin() && d_unused.count <= count) {
        change_frames();
    } else {
        recall_past();
        d_first += count;
    }
}

// Windows take turns in two frames, so that no window is moved and the cache holds only two.
void windowed::change_frames()
{
    const planes next = held_input().during(window(), d_history + d_held);
    const size_t room = d_input.view().count;
    std::swap(d_input, d_other);
    d_first = 0;
    d_unused = next.during(0, window());
    copy(next.during(window(), next.count - window()),
         d_input.reshape(next.channels, room).during(window(), next.count - window()));
}

void windowed::recall_past() { copy(std::exchange(d_unused, {}), held_input()); }

} // namespace gr::nullsteer::kernel
