// The signal comes and goes, and the interference is always on. That is whitened away, and each
// burst is then combined along its own principal direction.
#include "cue.h"
#include "kernel/base/require.h"
#include "kernel/sources/quiet.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t stretch = 64;
// So that a burst that begins at a window's end is known from its first sample.
constexpr size_t look_ahead = 4 * stretch;
constexpr double longest_burst_s = 30, usual_rate_hz = 2.4e6;
// A stretch whose transmitter loses this share on the present direction has another.
constexpr double most_loss = 0.1;
constexpr double longest_click = 3 * stretch, remembered_snapshots = 4096;

double rate_of(const cue_settings& settings)
{
    return settings.sample_rate_hz > 0 ? std::min(settings.sample_rate_hz, 1e12) : usual_rate_hz;
}

class burst_cue : public cue {
public:
    explicit burst_cue(const cue_settings& settings);

    estimate process(const span& in, planes out) override;

private:
    // Stretches in a row that hold one transmitter, or nothing.
    struct transmission {
        moments heard;
        cvector direction;
        size_t first = 0, last = 0; // the stretches that held it
    };

    std::vector<transmission> find_transmissions(planes white, size_t due);
    void note_burst(bool is_on);
    bool expects_long_bursts() const;

    const size_t d_longest_allowed; // in samples, as are the lengths below
    quiet_air d_quiet;
    frame d_white;
    transmission d_latest;
    cvector d_lasting; // the direction of the last that was more than a click
    // The present burst or what is taken for one, and the longest that has ended.
    size_t d_lasted = 0, d_longest = 0, d_bursts = 0;
};

burst_cue::burst_cue(const cue_settings& settings)
    : cue(window_sizes(settings.sample_rate_hz)),
      d_longest_allowed(longest_burst_s * rate_of(settings)),
      d_quiet(needs.window < needs.span || settings.channels > 16 ? 16 : 128, rate_of(settings))
{
    d_lasting = cvector::Unit(settings.channels, 0);
    needs.margin = look_ahead + d_quiet.margin();
    needs.shape.weights.resize(0, d_quiet.margin());
}

// What outlasts any burst is always on. Many short bursts show that long ones are not wanted.
bool burst_cue::expects_long_bursts() const
{
    constexpr size_t many = 100;
    return d_lasted <
           (d_bursts < many || d_longest > needs.window ? d_longest_allowed : 2 * needs.window);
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
    const double size = white.channels, independent = stretch * d_quiet.occupancy();
    // Marchenko and Pastur's edge, with room for the tail beyond it.
    const double loudest_noise = 1.25 * std::pow(1 + std::sqrt((size + 2) / independent), 2);
    std::vector<transmission> found{d_latest};
    found[0].first = found[0].last = 0;
    cmatrix r(white.channels, white.channels);
    in_pieces(white.count, stretch, [&](size_t start, size_t length) {
        float energy = 0;
        for (size_t row = 0; row < 2 * white.channels; ++row)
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
        const double excess = own.size() ? power_along(r, own) : 0;
        const bool is_on = excess + 1 > loudest_noise;
        if (start < due)
            note_burst(is_on);
        if (!is_on)
            return;
        const cvector& present = found.back().direction;
        const double chance = (size + 6) / independent * (1 + 1 / excess) *
                              (1 + stretch / (found.back().heard.snapshots + 1));
        if (present.size() == 0 || excess - power_along(r, present) > most_loss * excess + chance) {
            transmission& next = found.emplace_back();
            next.heard.covariance.setZero(r.rows(), r.cols());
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

estimate burst_cue::process(const span& in, planes out)
{
    const size_t size = in.samples.channels, ahead = std::min(in.around.after, look_ahead);
    const planes all = d_white.reshape(size, in.samples.count + ahead),
                 white = all.during(in.past(), in.fresh + ahead);
    const bool has_outstayed = d_lasted >= d_longest_allowed, had_pulses = d_quiet.has_pulses();
    d_quiet.whiten(in.samples.during(0, all.count), {in.around.before, in.around.after - ahead},
                   {in.past(), in.fresh, 0}, expects_long_bursts(), all);
    if (d_quiet.has_pulses() && !had_pulses)
        d_bursts = 0; // they were its pulses
    std::vector<transmission> found = find_transmissions(white, in.fresh);
    if (found[0].direction.size() == 0 && found.size() > 1)
        found.erase(found.begin());

    // The gap between two transmissions is shared out, and each goes on in the phase of the last.
    const double level = std::sqrt(d_quiet.floor() * d_quiet.occupancy());
    bool has_sounded = false, is_changing = false;
    cvector direction = d_latest.direction.size() ? d_latest.direction : cvector::Unit(size, 0);
    for (size_t n = 0, start = 0; start < in.fresh; ++n) {
        const size_t end =
            n + 1 < found.size()
                ? std::min((found[n].last + 1 + found[n + 1].first) / 2 * stretch, in.fresh)
                : in.fresh;
        d_latest = found[n];
        if (cvector& own = d_latest.direction; own.size())
            direction = own *= std::conj(continuing_factor(1, direction.dot(own), {0, 1}));
        if (d_latest.heard.snapshots > longest_click) {
            is_changing =
                is_changing || (has_sounded && std::norm(d_lasting.dot(direction)) < 1 - most_loss);
            d_lasting = direction;
            has_sounded = true;
        }
        mixer::of_weights(direction * level)
            .apply(white.during(start, end - start), out.during(start, end - start));
        start = end;
    }
    const double kept = std::min(remembered_snapshots / (d_latest.heard.snapshots + 1), 1.0);
    d_latest.heard = {kept * d_latest.heard.covariance, kept * d_latest.heard.snapshots};

    estimate result{
        {{d_quiet.weights_for(d_lasting * level), d_quiet.signature_of(d_lasting / level)}},
        "bursts",
        d_bursts + d_lasted > 0 ? "what is always on is nulled, and each burst has its own weights"
                                : "what is always on is nulled; no burst has shown yet",
        std::min<int>(std::max<int>(d_quiet.sources(), d_quiet.has_pulses()), size - 1)};
    if (d_quiet.has_pulses())
        result.reason += "; something wide that pulses or sweeps regularly is nulled too";
    result.is_changing = is_changing;
    if (has_outstayed)
        result.warnings.push_back(
            {"endless_burst", text("something came on and stayed on; it was kept as a burst for ",
                                   longest_burst_s, " s, and is nulled only after that")});
    return result;
}

} // namespace

std::unique_ptr<cue> make_burst_cue(const cue_settings& settings)
{
    return std::make_unique<burst_cue>(settings);
}

} // namespace gr::nullsteer::kernel
