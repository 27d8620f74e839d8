#include "transmitter.h"

#include "equalised.h"
#include "intruders.h"
#include "kernel/sources/modes.h"

namespace gr::nullsteer::kernel {
namespace {

constexpr double tolerated_loss = 1.15, usable_sinr = 3;
// No decoder gains from more, and above it a fit shows only its own small errors.
constexpr double enough_sinr = 1e4;

// The samples with which so many weights lose only this share of the SINR.
double samples_for(Index weights, double sinr, double loss)
{
    constexpr double most = 1 << 22;
    return std::min(weights * (1 + 1 / (sinr + 1e-9)) / loss, most);
}

// Evenly spread periods of a code, with about so many samples.
arrival some_of(const arrival& heard, double samples, const known_waveform& waveform)
{
    const size_t count =
        std::clamp<double>(std::ceil(samples / waveform.length()), 1, heard.size());
    arrival chosen;
    for (size_t n = 0; n < count; ++n)
        chosen.push_back(heard[(2 * n + 1) * heard.size() / (2 * count)]);
    return chosen;
}

// The most by which chance moves an SINR that is measured on so many independent samples.
double chance_of(double sinr, double independent)
{
    return 2 * std::sqrt(2 * (1 + 1 / (sinr + 1e-9)) / independent);
}

} // namespace

void training_window::apply(const beam& used, std::ptrdiff_t first, planes out) const
{
    const auto room = [](std::ptrdiff_t count) {
        return size_t(std::max<std::ptrdiff_t>(count, 0));
    };
    applier.apply(
        {used}, samples.during(first, out.count),
        {room(around.before + first), room(samples.count + around.after - first - out.count)}, out);
}

transmitter::transmitter(const training_window& window, const arrival& heard,
                         std::vector<Index> live)
    : d_live(std::move(live)), d_lesson(d_live.size(), window.taps)
{
    constexpr double loss = 0.02;
    d_heard =
        some_of(heard, samples_for(d_lesson.cross.size(), heard[0].sinr, loss), window.waveform);
    for (const occurrence& each : d_heard) {
        const auto [first, length] = window.waveform.rows_of(each);
        d_lesson.add_samples(window.samples.during(first, length), d_live);
        d_firsts.push_back(first);
    }
    teach(window);
    // The search sees the time and the offset less sharply than weights for a strong signal do.
    // Only one tap shows the time, since more will have shifted the output to fit.
    if (const trained_choices first = train(d_lesson, window.waveform.occupancy(), false);
        first.best.sinr > 1) {
        d_heard = hear(window, first.best, d_heard, 0).heard;
        if (first.flat.sinr > 1 && first.flat.sinr < first.best.sinr) {
            const arrival timed = hear(window, first.flat, d_heard, 0).heard;
            for (size_t n = 0; n < timed.size(); ++n)
                d_heard[n].time = timed[n].time;
        }
        teach(window);
    }
    retrain(window);
    approach_level(window, 1);
}

beam transmitter::beam_of(const training_window& window, const trained& learned) const
{
    beam result{
        cmatrix::Zero(window.samples.channels, window.taps), {}, window.waveform.centre(), true};
    result.weights(d_live, Eigen::all) = learned.weights;
    return result;
}

void transmitter::teach(const training_window& window)
{
    const Index size = d_live.size(), reach = window.taps / 2;
    d_lesson.cross.setZero(size * window.taps);
    d_lesson.own.setZero(window.taps);
    const size_t length = window.waveform.rows_of(d_heard[0]).second;
    const frame model(1, length + 2 * reach);
    const planes target = model.view().during(reach, length);
    for (size_t n = 0; n < d_heard.size(); ++n) {
        window.waveform.render(d_heard[n], d_firsts[n] - reach, model.view());
        for (Index tap = 0; tap < window.taps; ++tap) {
            const planes rows = window.samples.during(d_firsts[n] + reach - tap, length);
            d_lesson.cross.segment(tap * size, size) += cross_sum(rows, target)(d_live, 0);
            d_lesson.own[tap] += cross_sum(target.during(reach - tap, length), target)(0, 0);
        }
    }
}

void transmitter::retrain(const training_window& window)
{
    d_trained = train(d_lesson, window.waveform.occupancy(), d_may_be_flat);
}

transmitter::hearing transmitter::hear(const training_window& window, const trained& used,
                                       arrival heard, Index reach) const
{
    const beam weights = beam_of(window, used);
    const frame output(1, window.waveform.length() + 2 * window.slack());
    double sum = 0;
    for (occurrence& each : heard) {
        const std::ptrdiff_t first = std::lround(each.time) - window.slack();
        window.apply(weights, first, output.view());
        each = window.waveform.measure(output.view().during(-first, 0), each, reach);
        sum += each.sinr;
    }
    return {heard, std::min(sum / heard.size(), enough_sinr)};
}

// A newcomer's taps would have filtered the output to fit its own occurrence, so it uses one.
bool transmitter::correct(const training_window& window, arrival& heard,
                          const std::vector<occurrence>& twins, bool is_own) const
{
    if (twins.empty() || heard.size() > 1)
        return false;
    const std::ptrdiff_t reach = farthest_twin + window.slack(),
                         first = std::lround(heard[0].time) - reach;
    const frame output(1, window.waveform.length() + 2 * reach);
    window.apply(beam_of(window, is_own ? d_trained.flat : d_trained.best), first, output.view());
    const auto better =
        window.waveform.better_twin(output.view().during(-first, 0), heard[0], twins,
                                    farthest_twin - known_waveform::most_shift);
    heard[0] = better.value_or(heard[0]);
    return better.has_value();
}

bool transmitter::has_carrier_of(const training_window& window, const hearing& other) const
{
    const double cycles = (other.heard[0].offset - d_heard[0].offset) * window.waveform.length();
    return cycles * cycles * other.sinr * window.waveform.independent() < 8;
}

bool transmitter::expects(const training_window& window, const arrival& heard) const
{
    constexpr double enough_to_tell = 400;
    const trained& best = d_trained.best;
    if (d_is_outdated || d_lesson.count < samples_for(d_lesson.cross.size(), best.sinr, 0.02))
        return false;
    const double samples =
        enough_to_tell * (1 + 1 / (best.sinr + 1e-9)) / window.waveform.occupancy();
    const hearing now =
        hear(window, best, some_of(heard, samples, window.waveform), window.taps / 2);
    const double tolerance =
        tolerated_loss + chance_of(best.sinr, now.heard.size() * window.waveform.independent());
    const double ratio = now.sinr / std::min(best.sinr, enough_sinr);
    return has_carrier_of(window, now) && 1 / tolerance < ratio && ratio < tolerance;
}

bool transmitter::absorb(const training_window& window, transmitter& newcomer)
{
    constexpr double still_heard = 0.1, price_of_a_null = 2, memory_loss = 0.005;
    if (d_live != newcomer.d_live)
        return false;
    const double own = std::min(newcomer.d_trained.best.sinr, enough_sinr),
                 occupancy = window.waveform.occupancy(),
                 independent = newcomer.d_lesson.count * occupancy,
                 chance = chance_of(own, independent);
    const trained& best = d_trained.best;
    hearing now = hear(window, best, newcomer.d_heard, window.taps / 2);
    // Weights from few samples are forgiven what more samples will mend.
    const bool is_served = now.sinr * std::sqrt(best.optimism) * (tolerated_loss + chance) >= own;

    // If it is the interference that has changed, nulling what is new brings the signal back.
    bool has_new_interference = false;
    if (!is_served) {
        const trained probe = train_against(d_lesson, newcomer.d_lesson, best.sinr, occupancy);
        hearing other = hear(window, probe, newcomer.d_heard, window.taps / 2);
        // The probe nulls another transmitter, and then shows whether this one is still on.
        const double power = std::norm(other.heard[0].gain) * (1 + 1 / (other.sinr + 1e-30)),
                     share = power / d_lesson.power_of(best.weights);
        newcomer.d_has_cut_in =
            best.sinr > 5 && other.sinr < 0.2 && own > 1 && 0.6 < share && share < 1.6;
        if ((has_new_interference = other.sinr > now.sinr))
            now = std::move(other);
    }
    if (!(now.sinr > still_heard * own)) {
        newcomer.rescale(std::polar(1.0, std::arg(now.heard[0].gain / newcomer.d_heard[0].gain)));
        return false;
    }
    newcomer.d_heard = now.heard;
    newcomer.teach(window);
    if (is_served || has_new_interference) {
        lesson both = d_lesson;
        both.pool(newcomer.d_lesson,
                  d_is_outdated ? 0 : samples_for(both.cross.size(), now.sinr, memory_loss));
        trained_choices shared = train(both, occupancy, d_may_be_flat);
        if (is_served || newcomer.d_lesson.sinr_of(shared.best.weights) * price_of_a_null > own) {
            d_lesson = std::move(both);
            d_is_outdated = false;
            d_trained = std::move(shared);
            d_heard = newcomer.d_heard;
            d_firsts = newcomer.d_firsts;
            return true;
        }
    }
    newcomer.retrain(window);
    // With the same carrier it is the same transmitter, whose level must not jump.
    newcomer.approach_level(window, has_carrier_of(window, now) ? 0 : 1);
    return false;
}

bool transmitter::seems_on(planes output) const
{
    const trained& used = d_trained.chosen;
    return used.sinr > usable_sinr &&
           2 * simd::energy(output, 0) > output.count * d_lesson.power_of(used.weights);
}

void transmitter::rescale(cdouble gain)
{
    d_lesson.scale(gain);
    for (trained* const each : {&d_trained.flat, &d_trained.best, &d_trained.chosen})
        each->weights *= std::conj(gain);
    for (occurrence& each : d_heard)
        each.gain *= gain;
}

void transmitter::follow_step(const cvector& gains)
{
    const cvector own = gains(d_live), tapped = own.replicate(d_lesson.taps(), 1);
    d_lesson.outer = tapped.asDiagonal() * d_lesson.outer * tapped.conjugate().asDiagonal();
    d_lesson.cross.array() *= tapped.array();
    for (trained* const each : {&d_trained.flat, &d_trained.best, &d_trained.chosen})
        each->weights = own.conjugate().cwiseInverse().asDiagonal() * each->weights;
}

// Only where the fit leaves far more than the receiver's noise.
void transmitter::spare_the_unknown(const training_window& window)
{
    constexpr double far_more = 4, clearly_better = 1.25;
    const trained& chosen = d_trained.chosen;
    const double left = d_lesson.energy() / d_lesson.count / (chosen.sinr * chosen.optimism + 1e-9),
                 floor = modes({d_lesson.flat_covariance(), d_lesson.count}).floor;
    if (chosen.sinr < 1 || left < far_more * floor * chosen.weights.squaredNorm() ||
        !window.refits.spend(1))
        return;
    const size_t size = d_live.size(), length = window.waveform.rows_of(d_heard[0]).second;
    const std::ptrdiff_t reach = equalised_fit::reach, first = d_firsts[0] - reach;
    const frame room(size + 1, length + 2 * reach);
    const planes rows = room.view();
    for (size_t n = 0; n < size; ++n)
        copy(window.samples.rows(d_live[n], 1).during(first, rows.count), rows.rows(n, 1));
    window.waveform.render(d_heard[0], first, rows.rows(size, 1));
    // The waveform is not known beyond its ends.
    const planes inner = rows.during(2 * reach, length - 2 * reach);
    const equalised_fit fit = fit_with_equaliser(inner);
    window.apply(beam_of(window, chosen), first, rows.rows(size - 1, 1));
    const double rival = fit_with_equaliser(inner.rows(size - 1, 2)).sinr / chosen.optimism,
                 cost = size / (inner.count * window.waveform.occupancy());
    // It may also have fled from a jammer to a corner of the band.
    const trained other = equalise(d_lesson, fit.weights, window.waveform.occupancy());
    if (cost < 0.5 && fit.sinr * std::pow(1 - cost, 2) > clearly_better * rival &&
        2 * other.sinr > chosen.sinr)
        d_trained.chosen = other;
}

// Taps pass only the waveform's band. If what follows it is wider, one tap loses less.
void transmitter::spare_the_payload(const training_window& window)
{
    constexpr double alike = 0.75;
    const size_t length = window.waveform.length(),
                 count = std::min(length / 2 + tile_samples, 4 * tile_samples);
    const std::ptrdiff_t first = std::lround(d_heard[0].time) + length;
    if (d_trained.flat.sinr < usable_sinr || beam_of(window, d_trained.chosen).is_flat())
        return;
    const frame output(1, count);
    const auto share_of_usual = [&](const trained& used) {
        window.apply(beam_of(window, used), first, output.view());
        return simd::energy(output.view(), 0) / count / d_lesson.power_of(used.weights);
    };
    if (const double flat = share_of_usual(d_trained.flat);
        alike < flat && flat < 1 / alike && share_of_usual(d_trained.chosen) < alike * flat)
        d_trained.chosen = d_trained.flat;
}

// The noise comes out as from the mean of the antennas. Each new lesson keeps the signal's gain as
// it was, so for one transmitter that level is approached slowly.
void transmitter::approach_level(const training_window& window, double share)
{
    constexpr double farthest = 2;
    const beam unscaled = beam_of(window, d_trained.chosen);
    double noise = 0;
    for (const double place : {-0.3, -0.15, 0.0, 0.15, 0.3})
        noise += unscaled.at(unscaled.centre + place * window.waveform.width()).squaredNorm() / 5;
    const double level = std::sqrt(noise * d_live.size()),
                 kept = std::clamp(std::pow(level, 1 - share), 1 / farthest, farthest);
    if (level > 0)
        rescale(kept / level);
}

beam transmitter::serve(const training_window& window, std::ptrdiff_t first, planes out)
{
    constexpr double drift = 0.1;
    if (!d_firsts.empty()) {
        spare_the_unknown(window);
        spare_the_payload(window);
        approach_level(window, drift);
        d_firsts.clear();
    }
    beam last = beam_of(window, d_trained.chosen);
    d_may_be_flat = last.is_flat();
    window.apply(last, first, out);

    // What lies beyond the window is only measured.
    const std::ptrdiff_t skipped = std::max<std::ptrdiff_t>(-first, 0),
                         end = std::min<std::ptrdiff_t>(out.count, window.samples.count - first);
    const planes own = out.during(skipped, std::max(end - skipped, 0L)),
                 samples = window.samples.during(first + skipped, own.count);
    const double occupancy = window.waveform.occupancy(),
                 usual = d_lesson.power_of(d_trained.chosen.weights);
    const std::vector<interval> intrusions = find_intrusions(own, usual, occupancy);
    d_was_intruded_on = false;
    if (!intrusions.empty() && window.refits.spend(1)) {
        const lesson other = sample_of(intrusions, samples, d_live, window.taps);
        const beam guarded =
            beam_of(window, train_against(d_lesson, other, d_trained.best.sinr, occupancy));
        for (const auto& [start, stop] : intrusions) {
            const planes present = own.during(start, stop - start);
            const frame second(1, present.count);
            window.apply(guarded, first + skipped + start, second.view());
            // Most of the excess must go, and not the signal with it.
            const double before = simd::energy(present, 0) / present.count,
                         after = simd::energy(second.view(), 0) / present.count;
            if (!(after < (before + usual) / 2 && usual - after < before - usual))
                continue;
            copy(second.view(), present);
            d_was_intruded_on = true;
            if (stop == own.count)
                last = guarded;
        }
    }

    cvector signature = cvector::Zero(window.samples.channels);
    signature(d_live) = d_lesson.signature(occupancy);
    if (const cdouble gain = last.at(last.centre).dot(signature); gain != 0.0)
        last.signature = signature / gain;
    return last;
}

} // namespace gr::nullsteer::kernel
