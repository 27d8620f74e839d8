#include "runs.h"

#include "parallel.h"

namespace gr::nullsteer::kernel {

std::vector<run> stretches(std::pair<size_t, size_t> range, size_t count)
{
    const auto edge = [&](size_t n) {
        return range.first + n * (range.second - range.first) / count;
    };
    std::vector<run> runs;
    for (size_t n = 0; n < count; ++n)
        runs.push_back({edge(n), edge(n + 1) - edge(n), n});
    return runs;
}

labelled_pieces pieces_of(planes samples, const std::vector<run>& runs, size_t labels)
{
    labelled_pieces pieces(labels);
    for (const run& each : runs)
        pieces[each.label].push_back(samples.during(each.start, each.length));
    for (std::vector<planes>& own : pieces)
        if (own.empty())
            own.push_back(samples.during(0, 0));
    return pieces;
}

std::vector<moments> moments_of(planes samples, const std::vector<run>& runs, size_t labels)
{
    const labelled_pieces pieces = pieces_of(samples, runs, labels);
    std::vector<moments> parts(labels);
    each_in_parallel(labels, samples.count / labels,
                     [&](size_t n) { parts[n] = moments_of(pieces[n]); });
    return parts;
}

} // namespace gr::nullsteer::kernel
