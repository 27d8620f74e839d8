#include "conditioner.h"

#include "channel_faults.h"
#include "kernel/base/fractional_delay.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t longest_block = 4 * tile_samples, excerpt_samples = 16 * tile_samples;
constexpr double inspection_interval_s = 0.1, usual_rate_hz = 2.4e6;
// A search costs as much as many windows of a fast method, and receivers seldom slip.
constexpr uint64_t search_interval = 1 << 24;

// For the tiles that make up one inspection's excerpts.
size_t spacing_for(double sample_rate_hz, size_t block)
{
    const double interval =
        inspection_interval_s * (sample_rate_hz > 0 ? sample_rate_hz : usual_rate_hz);
    return block *
           std::clamp<double>(std::round(interval * tile_samples / excerpt_samples / block), 1, 16);
}

void enqueue(sample_queue& queue, planes samples) { copy(samples, queue.extend(samples.count)); }

} // namespace

conditioner::conditioner(size_t channels, double sample_rate_hz, size_t first_search)
    : d_block(window_sizes(sample_rate_hz).window < 8 * longest_block ? tile_samples
                                                                      : longest_block),
      d_first_search(std::clamp(first_search, d_block, delay_search_samples)),
      d_excerpt_spacing(spacing_for(sample_rate_hz, d_block)), d_queue(channels, 0),
      d_delays(channels, 0), d_excerpts(channels, 0), d_searched(channels, 0)
{
}

void conditioner::set_delays(const delay_list& delays)
{
    require(delays.size() == d_delays.size(), "there are ", delays.size(), " delays for ",
            d_delays.size(), " channels");
    const auto [least, most] = std::minmax_element(delays.begin(), delays.end());
    require(-longest_delay <= *least && *most <= longest_delay, "a delay can be up to ",
            longest_delay, " samples");
    d_most_early = std::max<std::ptrdiff_t>(-*least, 0);
    d_most_late = std::max<std::ptrdiff_t>(*most, 0);
    d_delays = delays;
}

size_t conditioner::needed() const
{
    return std::max(d_block + tile_samples, d_has_begun ? 0 : d_first_search) + d_most_late;
}

size_t conditioner::latency() const { return d_block + tile_samples + d_most_late; }

bool conditioner::has_block() const { return d_is_ending || waiting() >= needed(); }

size_t conditioner::push(const streams<const cfloat>& from, size_t start, size_t count)
{
    // Dropping moves what is left, so it waits until that is little beside what goes.
    if (const size_t spent = d_next - std::min(d_next, d_most_early);
        spent > 2 * (d_queue.size() - spent)) {
        d_queue.drop(spent);
        d_next -= spent;
    }
    const size_t taken = has_block() ? 0 : std::min(count, needed() - waiting());
    load(from, start, d_queue.extend(taken));
    return taken;
}

// A snapshot that lacks one channel would let a jammer straight through the null, so it is zero.
planes conditioner::aligned(size_t count, frame& room)
{
    const planes all = d_queue.view();
    if (d_most_early + d_most_late == 0)
        return all.during(d_next, count);
    const planes out = room.reshape(all.channels, count);
    const size_t first = std::min(d_most_early - std::min(d_most_early, d_next), count),
                 end = std::clamp(waiting() - std::min(waiting(), d_most_late), first, count);
    clear(out.during(0, first));
    clear(out.during(end, count - end));
    for (size_t n = 0; n < all.channels && first < end; ++n)
        copy(all.rows(n, 1).during(d_next + first + d_delays[n], end - first),
             out.rows(n, 1).during(first, end - first));
    return out;
}

bool conditioner::realign(planes samples)
{
    d_next_search = d_position + search_interval;
    if (std::isinf(d_tolerated))
        return false;
    const delay_list delays = find_delays(samples, d_tolerated, d_delays);
    const bool has_moved = delays != d_delays;
    set_delays(delays);
    return has_moved;
}

// A channel that slips, or a source that comes on while it is out of step, raises what the other
// channels do not explain of it.
void conditioner::inspect(planes samples)
{
    d_clipped.clear();
    for (size_t n = 0; n < samples.channels; ++n)
        if (clipped_share(samples.rows(n, 1)) > 0)
            d_clipped.push_back(clipping_warning(n));
    const cmatrix r = sampled_covariance(samples);
    d_upsets.note_usual(r);
    const rvector unshared = inverse_root(r).colwise().squaredNorm().cwiseInverse();
    if (d_most_unshared.size() == 0)
        d_most_unshared = unshared;
    // A short first search may have missed a long delay, and one that was found may have gone.
    const bool is_in_doubt = d_most_early + d_most_late > 0 ||
                             (d_position == 0 && d_first_search < delay_search_samples);
    const bool may_have_missed =
        is_in_doubt && (2 * unshared.array() > r.diagonal().real().array()).any();
    if (may_have_missed || (unshared.array() > 2 * d_most_unshared.array()).any()) {
        d_most_unshared = d_most_unshared.cwiseMax(unshared);
        d_next_search = 0;
    }
}

void conditioner::watch(planes block, std::vector<interval>& upsets)
{
    if (d_position % d_excerpt_spacing < d_block)
        enqueue(d_excerpts, block.during(0, std::min(block.count, tile_samples)));
    if (d_excerpts.size() >= excerpt_samples) {
        inspect(d_excerpts.view());
        d_excerpts.drop(d_excerpts.size());
    }
    if (d_position < d_next_search)
        return;
    enqueue(d_searched, d_queue.view().during(d_next, block.count));
    if (d_searched.size() < delay_search_samples)
        return;
    const bool was_routine = d_next_search > 0, has_moved = realign(d_searched.view());
    d_searched.drop(d_searched.size());
    if (has_moved) {
        upsets.push_back({d_position + block.count, d_position + block.count});
        d_excerpts.drop(d_excerpts.size());
    }
    if (has_moved || was_routine)
        d_most_unshared.resize(0);
}

planes conditioner::take_block(std::vector<interval>& upsets)
{
    if (!std::exchange(d_has_begun, true)) {
        frame room;
        const size_t first = std::min(waiting(), d_first_search);
        d_scrubber.scrub(d_queue.view());
        realign(d_queue.view().during(0, first));
        inspect(aligned(first, room));
    }
    const size_t count = std::min(waiting(), d_block);
    const planes seen = aligned(std::min(waiting(), d_block + tile_samples), d_aligned),
                 block = seen.during(0, count);
    d_upsets.examine(block, seen.count - count, d_scrubber.scrub(block), d_position, upsets);
    if (d_is_ending && d_most_late > 0 && waiting() < count + d_most_late)
        upsets.push_back(
            {d_position + waiting() - std::min(waiting(), d_most_late), d_position + waiting()});
    if (d_upsets.end() <= d_position)
        watch(block, upsets);

    d_position += count;
    d_next += count;
    if (waiting() == 0 && std::exchange(d_is_ending, false))
        d_queue.drop(std::exchange(d_next, 0));
    return block;
}

warning_list conditioner::take_warnings()
{
    warning_list found = d_scrubber.take_warnings();
    append(found, d_upsets.take_warnings());
    append(found, d_clipped);
    return found;
}

} // namespace gr::nullsteer::kernel
