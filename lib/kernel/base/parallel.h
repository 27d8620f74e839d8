// Shares a loop among the cores. The pieces never depend on their number, so neither do results.
#pragma once

#include "frame.h"

#include <functional>

namespace gr::nullsteer::kernel {

// A pass over this many snapshots is worth handing to another core.
constexpr size_t task_samples = 4096;

// The cores that the calling thread may run on, up to four, unless NULLSTEER_THREADS says.
size_t thread_count();

// Calls task(n) for each n under `count`. Within a task, or while another thread shares a loop, the
// caller does it all.
void share_out(size_t count, const std::function<void(size_t)>& task);

// As in_pieces, in any order.
template <class Visit>
void in_parallel(size_t count, size_t piece, Visit visit)
{
    if (count <= piece)
        return in_pieces(count, piece, visit);
    share_out((count + piece - 1) / piece,
              [&](size_t n) { visit(n * piece, std::min(piece, count - n * piece)); });
}

// Calls visit(n) for each item, which costs as much as a pass over so many snapshots.
template <class Visit>
void each_in_parallel(size_t count, size_t samples_each, Visit visit)
{
    in_parallel(count, task_samples / (samples_each + 1) + 1, [&](size_t first, size_t length) {
        for (size_t n = first; n < first + length; ++n)
            visit(n);
    });
}

// The sum of part(start, length) over the pieces, added in their order. There is at least one.
template <class Part>
auto sum_in_parallel(size_t count, size_t piece, Part part)
{
    if (count <= piece)
        return part(0, count);
    std::vector<decltype(part(0, 0))> parts((count + piece - 1) / piece);
    in_parallel(count, piece,
                [&](size_t start, size_t length) { parts[start / piece] = part(start, length); });
    for (size_t n = 1; n < parts.size(); ++n)
        parts[0] += parts[n];
    return std::move(parts[0]);
}

} // namespace gr::nullsteer::kernel
