#include "trunk.h"

#include "kernel/base/parallel.h"
#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {

trunk_branch::trunk_branch(trunk& owner, const pipeline_settings& settings, filter_bank* bank,
                           uint64_t origin)
    : branch(settings, bank), d_trunk(owner), d_is_on_bank(bank), d_origin(origin)
{
}

uint64_t trunk_branch::taken() const { return d_trunk.d_pushed - d_origin; }

void trunk_branch::drain()
{
    while (d_windows.has_output()) {
        const size_t held = d_output.size(), room = d_windows.window();
        d_output.resize(held + room * outputs());
        const auto to = streams<cfloat>::interleaved(&d_output[held], outputs());
        d_output.resize(held + d_windows.pull(to, 0, room) * outputs());
    }
}

std::vector<cfloat> trunk_branch::take_meter_rows()
{
    if (!d_windows.meter())
        return {};
    sample_queue& rows = d_windows.meter()->rows();
    const planes all = rows.view();
    std::vector<cfloat> taken(all.count * all.channels);
    for (size_t n = 0; n < all.channels && all.count > 0; ++n)
        simd::join(all.re(n), all.im(n), all.count, &taken[n], all.channels);
    rows.drop(all.count);
    return taken;
}

void trunk_branch::complete(status& news)
{
    const std::lock_guard lock(d_trunk.d_reporting);
    d_trunk.share_warnings();
    append(news.warnings, std::exchange(d_unreported, {}));
    news.delays = d_trunk.d_conditioner->delays();
}

trunk::trunk(size_t channels, double sample_rate_hz)
    : d_channels(require_passband_channels(channels)), d_sample_rate_hz(sample_rate_hz)
{
}

std::shared_ptr<trunk_branch> trunk::add(const pipeline_settings& settings, bool uses_bank)
{
    require(size_t(settings.cue.channels) == d_channels && settings.given_sides == 0,
            "the cue is for ", settings.cue.channels, " channels, not ", d_channels);
    filter_bank* bank = nullptr;
    if (uses_bank && settings.passband)
        bank = d_bank ? &*d_bank : &d_bank.emplace(d_channels, d_sample_rate_hz);
    const auto made = std::make_shared<trunk_branch>(*this, settings, bank,
                                                     d_conditioned - (bank ? bank->waiting() : 0));
    if (!d_conditioner) {
        conditioner first(d_channels, d_sample_rate_hz,
                          made->d_windows.window() * made->decimation());
        if (!settings.delays.empty())
            first.set_delays(settings.delays);
        d_conditioner.emplace(std::move(first));
    }
    d_branches.push_back(made);
    set_tolerance();
    return made;
}

void trunk::remove(trunk_branch& gone)
{
    const auto place = std::find_if(d_branches.begin(), d_branches.end(),
                                    [&](auto& each) { return each.get() == &gone; });
    require(place != d_branches.end(), "the passband is not one of this receiver's");
    gone.end_stretch();
    gone.drain();
    d_branches.erase(place);
    if (std::none_of(d_branches.begin(), d_branches.end(),
                     [](auto& each) { return each->d_is_on_bank; }))
        d_bank.reset();
    set_tolerance();
}

void trunk::set_tolerance()
{
    double least = HUGE_VAL;
    for (const auto& each : d_branches)
        least = std::min(least, each->harmless_delay());
    d_conditioner->tolerate(least);
}

void trunk::push(const streams<const cfloat>& from, size_t count)
{
    for (size_t taken = 0; d_conditioner && taken < count; pass_blocks()) {
        const size_t more = d_conditioner->push(from, taken, count - taken);
        taken += more;
        d_pushed += more;
    }
}

void trunk::pass_blocks()
{
    while (d_conditioner->has_block()) {
        std::vector<interval> upsets;
        const planes block = d_conditioner->take_block(upsets);
        d_conditioned += block.count;
        for (const auto& each : d_branches) {
            const uint64_t origin = each->d_origin;
            for (const auto& [start, end] : upsets)
                if (end >= origin)
                    each->add_upset({std::max(start, origin) - origin, end - origin});
            if (!each->d_is_on_bank) {
                each->feed(block);
                each->drain();
            }
        }
        for (size_t taken = 0; d_bank && taken < block.count;) {
            taken += d_bank->push(block.during(taken, block.count - taken));
            if (d_bank->is_full())
                serve_hop();
        }
    }
}

void trunk::serve_hop()
{
    d_bank->transform();
    in_parallel(d_branches.size(), 1, [&](size_t n, size_t) {
        if (d_branches[n]->d_is_on_bank) {
            d_branches[n]->draw();
            d_branches[n]->drain();
        }
    });
}

void trunk::finish()
{
    if (!d_conditioner)
        return;
    d_conditioner->finish();
    pass_blocks();
    while (d_bank && d_bank->waiting() > 0)
        serve_hop();
    in_parallel(d_branches.size(), 1, [&](size_t n, size_t) {
        d_branches[n]->end_stretch();
        d_branches[n]->drain();
    });
}

void trunk::share_warnings()
{
    for (const warning& fresh : d_conditioner->take_warnings())
        for (const auto& each : d_branches)
            if (std::none_of(each->d_unreported.begin(), each->d_unreported.end(),
                             [&](auto& held) { return held.sentence == fresh.sentence; }))
                each->d_unreported.push_back(fresh);
}

} // namespace gr::nullsteer::kernel
