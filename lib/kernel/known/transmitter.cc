#include "transmitter.h"

#include "kernel/weights/tapped.h"

namespace gr::nullsteer::kernel {
namespace {

// The samples with which weights lose only this share of the SINR.
double samples_for(const classroom& room, double sinr, double loss)
{
    constexpr double most = 1 << 22;
    return std::min(room.live.size() * room.taps * (1 + 1 / (sinr + 1e-9)) / loss, most);
}

} // namespace

beam classroom::beam_of(const trained& learned) const
{
    beam result{cmatrix::Zero(samples.channels, taps), {}, waveform.centre(), true};
    result.weights(live, Eigen::all) = learned.weights;
    return result;
}

transmitter::transmitter(const classroom& room, const arrival& heard) : d_live(room.live)
{
    constexpr double loss = 0.02;
    const size_t count = std::clamp<double>(
        std::ceil(samples_for(room, heard[0].sinr, loss) / room.waveform.length()), 1, heard.size());
    const Index size = d_live.size() * room.taps;
    d_lesson.outer.setZero(size, size);
    for (size_t n = 0; n < count; ++n) {
        const occurrence& each = d_heard.emplace_back(heard[(2 * n + 1) * heard.size() / (2 * count)]);
        const auto [first, length] = room.waveform.rows_of(each);
        const planes rows = room.samples.during(first, length);
        const cmatrix flat = covariance(rows)(d_live, d_live);
        d_lesson.outer += double(length) * tapped_moments(rows, d_live, flat, room.taps).covariance;
        d_lesson.count += length;
        d_firsts.push_back(first);
    }
    teach(room);
    retrain(room);
    // The search sees the time and the offset less sharply than these weights do.
    d_heard = hear(room, d_heard, 0).first;
    teach(room);
    retrain(room);
}

void transmitter::teach(const classroom& room)
{
    const Index size = d_live.size(), reach = room.taps / 2;
    d_lesson.cross.setZero(size * room.taps);
    d_lesson.own.setZero(room.taps);
    const size_t length = room.waveform.rows_of(d_heard[0]).second;
    const frame model(1, length + 2 * reach);
    const planes target = model.view().during(reach, length);
    for (size_t n = 0; n < d_heard.size(); ++n) {
        room.waveform.render(d_heard[n], d_firsts[n] - reach, model.view());
        for (Index tap = 0; tap < room.taps; ++tap) {
            const planes rows = room.samples.during(d_firsts[n] + reach - tap, length);
            d_lesson.cross.segment(tap * size, size) += cross_sum(rows, target)(d_live, 0);
            d_lesson.own[tap] += cross_sum(target.during(reach - tap, length), target)(0, 0);
        }
    }
}

void transmitter::retrain(const classroom& room)
{
    d_trained = train(d_lesson, room.waveform.occupancy(), d_may_be_flat);
}

std::pair<arrival, double> transmitter::hear(const classroom& room, arrival heard, Index reach) const
{
    const std::vector<beam> beams{room.beam_of(d_trained.best)};
    const frame output(1, room.waveform.length() + 2 * room.slack());
    double sum = 0;
    for (occurrence& each : heard) {
        const std::ptrdiff_t first = std::lround(each.time) - room.slack();
        const size_t margin = beams[0].margin();
        room.applier.apply(beams, room.samples.during(first, output.view().count), {margin, margin},
                           output.view());
        each = room.waveform.measure(output.view().during(-first, 0), each, reach);
        sum += each.sinr;
    }
    return {heard, sum / heard.size()};
}

bool transmitter::absorb(const classroom& room, transmitter& newcomer)
{
    constexpr double tolerated_loss = 1.15, still_served = 0.1, memory_loss = 0.005;
    const auto [heard, sinr] = hear(room, newcomer.d_heard, room.reach());
    const double own = newcomer.d_trained.best.sinr,
                 independent = newcomer.d_lesson.count * room.waveform.occupancy(),
                 chance = 2 * std::sqrt(2 * (1 + 1 / (own + 1e-9)) / independent);
    if (!(sinr > still_served * own)) {
        const cdouble turn = std::polar(1.0, std::arg(heard[0].gain / newcomer.d_heard[0].gain));
        newcomer.rescale(turn);
        return false;
    }
    newcomer.d_heard = heard;
    newcomer.teach(room);
    if (sinr * (tolerated_loss + chance) < own) {
        newcomer.retrain(room);
        return false;
    }
    d_lesson.pool(newcomer.d_lesson, samples_for(room, sinr, memory_loss));
    retrain(room);
    return true;
}

void transmitter::rescale(cdouble gain)
{
    d_lesson.scale(gain);
    d_trained.best.weights *= std::conj(gain);
    d_trained.chosen.weights *= std::conj(gain);
}

beam transmitter::conclude(const classroom& room)
{
    // Each new lesson keeps the signal's gain as it was, and that drifts only slowly.
    constexpr double drift = 0.1;
    const beam unscaled = room.beam_of(d_trained.chosen);
    double noise_gain = 0;
    for (const double place : {-0.3, -0.15, 0.0, 0.15, 0.3})
        noise_gain += unscaled.at(unscaled.centre + place * room.waveform.width()).squaredNorm() / 5;
    if (noise_gain > 0)
        rescale(std::pow(noise_gain * d_live.size(), -(d_is_new ? 1 : drift) / 2));
    d_is_new = false;
    d_may_be_flat = unscaled.is_flat();

    beam result = room.beam_of(d_trained.chosen);
    cvector signature = cvector::Zero(room.samples.channels);
    signature(d_live) = d_lesson.cross.segment(room.reach() * d_live.size(), d_live.size());
    if (const cdouble gain = result.at(result.centre).dot(signature); gain != 0.0)
        result.signature = signature / gain;
    return result;
}

} // namespace gr::nullsteer::kernel
