#include "bursts.h"

#include "kernel/base/require.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t stretch = 64;
// So that a burst that begins at a window's end is known from its first sample.
constexpr size_t look_ahead = 4 * stretch;
constexpr double longest_burst_s = 30, usual_rate_hz = 2.4e6;
// A stretch whose transmitter loses this share on the present direction has another.
constexpr double most_loss = 0.1;
constexpr double remembered_snapshots = 4096;

} // namespace

burst_cue::burst_cue(long long channels, double sample_rate_hz)
    : blind_combiner(channels, sample_rate_hz),
      d_sample_rate_hz(sample_rate_hz > 0 ? sample_rate_hz : usual_rate_hz),
      d_background(d_pace.window < d_pace.span || channels > 16 ? 16 : 128)
{
    d_channel_monitor.harmless_delay = 4; // which the bands cope with
}

size_t burst_cue::margin() const { return look_ahead + d_background.margin(); }

void burst_cue::forget()
{
    d_background.forget();
    d_latest = {};
    d_lasted = d_longest = d_bursts = 0;
}

// What outlasts any burst is always on. Many short bursts show that long ones are not wanted.
bool burst_cue::is_patient() const
{
    constexpr size_t many = 100;
    return d_lasted < (d_bursts < many || d_longest > d_pace.window
                           ? longest_burst_s * d_sample_rate_hz
                           : 2 * d_pace.window);
}

void burst_cue::note_burst(bool is_on)
{
    if (!is_on && d_lasted > 0) {
        d_longest = std::max(d_longest, d_lasted);
        ++d_bursts;
    }
    d_lasted = is_on ? d_lasted + stretch : 0;
}

std::vector<burst_cue::transmission> burst_cue::find_transmissions(planes white, size_t due)
{
    const double size = d_channels, independent = stretch * d_background.occupancy();
    // Marchenko and Pastur's edge, with room for the tail beyond it.
    const double loudest_noise = 1.25 * std::pow(1 + std::sqrt((size + 2) / independent), 2);
    std::vector<transmission> found{d_latest};
    found[0].first = found[0].last = 0;
    cmatrix r(d_channels, d_channels);
    in_pieces(white.count, stretch, [&](size_t start, size_t length) {
        float energy = 0;
        for (size_t row = 0; row < 2 * d_channels; ++row)
            energy += Eigen::Map<Eigen::VectorXf>(white.data + row * white.pitch + start, length)
                          .squaredNorm();
        r.setZero();
        if (energy / stretch > size + (loudest_noise - 1) / 3) {
            const planes piece = white.during(start, length);
            simd::cross_sum(&piece, &piece, 1, r.data());
            r /= stretch;
            r.diagonal().array() -= 1;
        }
        const cvector own =
            r.squaredNorm() > std::pow(loudest_noise - 1, 2) ? principal(r, {}, 3) : cvector();
        const double excess = own.size() ? own.dot(r.lazyProduct(own)).real() : 0;
        const bool is_on = excess + 1 > loudest_noise;
        if (start < due)
            note_burst(is_on);
        if (!is_on)
            return;
        const cvector& present = found.back().direction;
        const double chance = (size + 6) / independent * (1 + 1 / excess) *
                              (1 + stretch / (found.back().heard.snapshots + 1));
        if (present.size() == 0 ||
            excess - present.dot(r.lazyProduct(present)).real() > most_loss * excess + chance) {
            transmission& next = found.emplace_back();
            next.heard.covariance.setZero(d_channels, d_channels);
            next.direction = own;
            next.first = start / stretch;
        }
        transmission& now = found.back();
        now.heard.covariance += r;
        now.heard.snapshots += stretch;
        now.direction = principal(now.heard.covariance, now.direction, 1);
        now.last = start / stretch;
    });
    return found;
}

verdict burst_cue::combine(const span& in, planes out)
{
    const size_t ahead = std::min(in.around.after, look_ahead);
    const planes all = d_white.reshape(d_channels, in.samples.count + ahead),
                 white = all.during(in.past(), in.fresh + ahead);
    d_background.whiten(in.samples.during(0, all.count),
                        {in.around.before, in.around.after - ahead}, is_patient(), all);
    std::vector<transmission> found = find_transmissions(white, in.fresh);
    if (found[0].direction.size() == 0 && found.size() > 1)
        found.erase(found.begin());

    // The gap between two transmissions is shared out, and each goes on in the phase of the last.
    cvector before = d_latest.direction;
    for (size_t n = 0, start = 0; start < in.fresh; ++n) {
        const size_t end =
            n + 1 < found.size()
                ? std::min((found[n].last + 1 + found[n + 1].first) / 2 * stretch, in.fresh)
                : in.fresh;
        cvector direction =
            found[n].direction.size() ? found[n].direction : cvector::Unit(d_channels, 0);
        if (before.size())
            direction *= std::polar(1.0, std::arg(direction.dot(before)));
        mixer::of_weights(direction * std::sqrt(d_background.floor() * d_background.occupancy()))
            .apply(white.during(start, end - start), out.during(start, end - start));
        d_latest = found[n];
        if (d_latest.direction.size())
            before = d_latest.direction = direction;
        start = end;
    }
    const double kept = std::min(remembered_snapshots / (d_latest.heard.snapshots + 1), 1.0);
    d_latest.heard = {kept * d_latest.heard.covariance, kept * d_latest.heard.snapshots};
    std::vector<std::string> warnings;
    if (std::max(d_longest, d_lasted) >= longest_burst_s * d_sample_rate_hz)
        warnings.push_back(text("something came on and stayed on; it was kept as a burst for ",
                                longest_burst_s, " s, and is nulled only after that"));
    return {"bursts",
            d_bursts + d_lasted > 0
                ? "what is always on is nulled, and each burst has its own weights"
                : "what is always on is nulled; no burst has shown yet",
            std::min<int>(d_background.sources(), d_channels - 1),
            {},
            warnings};
}

} // namespace gr::nullsteer::kernel
