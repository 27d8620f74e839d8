// Runs every kernel on every vector target over awkward sizes and samples, with no Python. Under
// the sanitizers it looks for faults of memory; anywhere, it checks that the jammer is nulled.
#include "kernel/base/parallel.h"
#include "kernel/condition/channel_aligner.h"
#include "kernel/methods/d3ls_estimator.h"
#include "kernel/methods/method.h"
#include "kernel/pipeline/pipeline.h"
#include "kernel/pipeline/trunk.h"
#include "kernel/sound/demodulator.h"
#include "kernel/weights/beam_schedule.h"

#include <iostream>
#include <random>
#include <thread>

namespace {

using namespace gr::nullsteer;
using kernel::cfloat;

enum class trouble { steady, hopping, moving_and_skewed, bad_samples, upsets };

// Every method and cue begins with the same search for sources, which is slow under a sanitizer. So
// they take turns at the large scenes.
struct turns {
    size_t one_in, counted = 0;
    bool is_due() { return counted++ % one_in == 0; }
};

// A unit signal at broadside and a jammer 30 dB above it, on a half-wave line.
std::vector<cfloat> scene(size_t channels, size_t count, trouble kind)
{
    std::mt19937 generator;
    std::normal_distribution<float> normal(0, M_SQRT1_2);
    const auto noise = [&] { return cfloat{normal(generator), normal(generator)}; };
    std::vector<cfloat> samples;
    for (size_t time = 0; time < count; ++time) {
        const float step = kind == trouble::hopping ? 1.8f + 0.2f * (time / 37 * 5 % 11) : 2.2f;
        const cfloat signal = noise(), jammer = 32.0f * noise();
        // Frequency modulation can be delayed exactly.
        const auto skewed = [&](size_t n) {
            const double sweep = 8 * std::sin(0.27 * (time + 0.1 * (n % 2)));
            return cfloat(std::polar(32.0, sweep + n * (1.8 + 0.8 * time / count)));
        };
        for (size_t n = 0; n < channels; ++n)
            samples.push_back(signal + 0.1f * noise() +
                              (kind == trouble::moving_and_skewed
                                   ? skewed(n)
                                   : jammer * std::polar(1.0f, n * step)));
    }
    for (size_t at = 0; kind == trouble::bad_samples && at < samples.size(); at += 997)
        samples[at] = at % 2 ? NAN : 3e38f;
    // A late channel, a DC offset, stuck values, an impulse and a step of gain
    for (size_t time = count; kind == trouble::upsets && time-- > 0;)
        for (size_t n = 0; n < channels; ++n) {
            cfloat& sample = samples[time * channels + n];
            sample = n == 1 && time >= 37 ? samples[(time - 37) * channels + n] : sample;
            sample = 4 * time / count == 1
                         ? 1
                         : sample * (4 * time > 3 * count ? 0.1f : 1.0f) + cfloat(9, n);
            sample += 1e7f * (time == count / 8);
        }
    return samples;
}

// What scene() sends from this sample on.
std::vector<cfloat> signal_of_scenes(size_t channels, size_t first, size_t count)
{
    std::mt19937 generator;
    std::normal_distribution<float> normal(0, M_SQRT1_2);
    std::vector<cfloat> samples;
    for (size_t n = 0; samples.size() < count; ++n)
        if (const cfloat drawn{normal(generator), normal(generator)};
            n % (channels + 2) == 0 && n / (channels + 2) >= first)
            samples.push_back(drawn);
    return samples;
}

double output_power(kernel::streaming& mathematics, const std::vector<cfloat>& in)
{
    const size_t count = in.size() / mathematics.inputs();
    std::vector<cfloat> out(count * mathematics.outputs());
    kernel::run_whole(
        mathematics, kernel::streams<const cfloat>::interleaved(in.data(), mathematics.inputs()),
        kernel::streams<cfloat>::interleaved(out.data(), mathematics.outputs()), count);
    double energy = 0;
    for (const cfloat sample : out)
        energy += std::norm(sample);
    return energy / count;
}

// Every remainder of its blocks, with each factor conjugated, transposed or an expression.
int product_failures()
{
    using kernel::cmatrix, kernel::Index;
    int failures = 0;
    for (Index shape = 0; shape < 7 * 4 * 3; ++shape) {
        const Index rows = shape % 7, columns = shape / 7 % 4, depth = shape / 28;
        const cmatrix a = cmatrix::Random(rows, depth), b = cmatrix::Random(depth, columns);
        const cmatrix expected = a.lazyProduct(b), a_h = a.adjoint(), b_h = b.adjoint();
        using kernel::operator*;
        for (const cmatrix& found : {a * b, a_h.adjoint() * b, a * b_h.adjoint(),
                                     a_h.adjoint() * b_h.adjoint(), (a + a) * (b / 2)})
            failures += !((found - expected).norm() < 1e-14);
    }
    return failures;
}

// With no halving, with a prime decimation, with a rate no higher than the width, and by blocks.
int passband_failures(size_t channels, const std::vector<cfloat>& in)
{
    const size_t count = in.size() / channels;
    int failures = 0;
    for (const kernel::band band : {kernel::band{1, 0.4, 0.1, 1},
                                    {1, 0.01, -0.3, 37},
                                    {1, 0.125, 0, 8},
                                    {2.4e6, 200e3, 1e5, 6}}) {
        kernel::passband passband(channels, band);
        std::vector<cfloat> out((count + band.decimation - 1) / band.decimation * channels, NAN);
        kernel::run_whole(passband, kernel::streams<const cfloat>::interleaved(in.data(), channels),
                          kernel::streams<cfloat>::interleaved(out.data(), channels), count);
        failures += !std::all_of(out.begin(), out.end(),
                                 [](cfloat sample) { return std::isfinite(std::abs(sample)); });
    }
    return failures;
}

// At a rate so low that the windows' spans overlap, and at an unknown one.
int cue_failures(size_t channels, const std::vector<cfloat>& in, std::optional<int> source,
                 turns& turn)
{
    const double rate_hz = channels % 2 ? 5e4 : 0;
    const long long count = channels;
    kernel::cue_settings known{"known", count, rate_hz}, measured{"signature", count, rate_hz};
    known.waveform = signal_of_scenes(channels, 40, 200);
    measured.signature.assign(channels, 1);
    const kernel::pipeline_settings cues[] = {
        {known},
        {measured},
        {{"frequency", count},
         kernel::band{channels % 2 ? 5e4 : 1e7, channels % 2 ? 1e4 : 2e6, 1e3, 2}},
        {{"whole-band", count, channels % 2 ? 5e4 : 2e5}},
        {{"bursts", count, rate_hz}},
        {{"sense", count, rate_hz, {}, {1}}},
        {{"separate", count, rate_hz}}};
    double power = 0;
    for (const kernel::pipeline_settings& settings : cues) {
        if (!turn.is_due())
            continue;
        kernel::pipeline adapting(settings);
        adapting.keep_source(source);
        adapting.freeze_at(in.size() / channels * 7 / 8);
        power += output_power(adapting, in);
        std::vector<double> delays(channels, 0);
        delays[1] = -9.5;
        kernel::beam_schedule applier({adapting.take_statuses().back().beams[0], delays, 1});
        power += output_power(applier, in);
    }
    return !std::isfinite(power);
}

// Passbands that share a transform, of which one is replaced as it runs, and each one's sound.
int receiver_failures(size_t channels, const std::vector<cfloat>& in)
{
    using namespace kernel;
    constexpr double rate_hz = 48e3;
    const auto metered = [&](const char* cue, double width_hz, double offset_hz) {
        pipeline_settings settings{{cue, Index(channels)},
                                   make_band(rate_hz, width_hz, offset_hz, 0, 0)};
        settings.is_metered = true;
        return settings;
    };
    trunk shared(channels, rate_hz);
    std::vector<std::shared_ptr<trunk_branch>> branches{
        shared.add(metered("frequency", 1e4, 19e3), true),
        shared.add(metered("frequency", 500, -3e3), true),
        shared.add(metered("bursts", 3e3, 0), false)};
    const size_t count = in.size() / channels, half = count / 2;
    shared.push(streams<const cfloat>::interleaved(in.data(), channels), half);
    branches.push_back(shared.add(metered("bursts", 4e4, 1), true));
    shared.remove(*branches[2]);
    shared.push(streams<const cfloat>::interleaved(&in[half * channels], channels), count - half);
    shared.finish();

    int failures = branches[0]->taken() != count;
    const detector kinds[] = {detector::frequency, detector::product, detector::envelope,
                              detector::none};
    for (size_t n = 0; n < branches.size(); ++n) {
        const double width_hz = branches[n]->passband_in_use()->width_hz;
        const std::vector<cfloat> output = branches[n]->take_output(),
                                  rows = branches[n]->take_meter_rows();
        std::vector<float> noise;
        for (size_t time = 1; time < rows.size(); time += 2)
            noise.push_back(rows[time].real());
        // Told a higher rate, it first narrows the band.
        demodulator sound({kinds[n], rate_hz / branches[n]->decimation() * (1 + 3 * (n % 2)),
                           width_hz, width_hz / 2, 700, 75e-6});
        sound.set_squelch(2);
        failures += noise.size() != output.size();
        sound.push(output.data(), noise.data(), std::min(output.size(), noise.size()));
        sound.finish();
        for (const float value : sound.take())
            failures += !std::isfinite(value);
    }
    return failures > 0;
}

// The vector loops against their definitions, since this is the only test that runs for ARM.
int loop_failures(size_t channels, const std::vector<cfloat>& in)
{
    using namespace kernel;
    const size_t count = in.size() / channels, margin = 64;
    const frame padded(channels, count + 2 * margin), result(channels, count);
    const planes x = padded.view().during(margin, count), y = result.view();
    load(streams<const cfloat>::interleaved(in.data(), channels), 0, x);
    const cmatrix snapshots = Eigen::MatrixXcf::Map(in.data(), channels, count).cast<cdouble>();
    const cmatrix r = snapshots * snapshots.adjoint() / double(count);
    const auto differs = [](const cmatrix& ours, const cmatrix& truth, double share) {
        return !((ours - truth).norm() <= share * truth.norm());
    };
    const auto matrix_of = [](planes rows) {
        return cmatrix(cmatrix::NullaryExpr(rows.channels, rows.count,
                                            [&](Index n, Index t) { return rows.at(n, t); }));
    };
    int failures = differs(covariance(x), r, 1e-12);
    failures += differs(cross_sum(x, x) / double(count), r, 1e-4);
    failures += differs(energies(x) / double(count), r.diagonal(), 1e-4);
    mixer(r).apply(x, y);
    failures += differs(matrix_of(y), r * snapshots, 1e-4);
    for (const auto& [values, vectors] : decompose(std::vector<moments>(3, {r})))
        failures += differs(r * vectors, vectors * values.asDiagonal(), 1e-12);
    long_spectra spectra(1024);
    const frame ones(1, spectra.count());
    std::fill_n(ones.view().re(0), spectra.count(), 1);
    spectra.split(x, {}, {1});
    spectra.join(ones.view(), ones.view(), y.rows(0, 1));
    failures += differs(matrix_of(y.rows(0, 1)), snapshots.row(1), 1e-5);
    sub_bands bank(margin);
    bank.split(x, {});
    bank.join(bank.band(0).rows(0, margin * channels), y);
    failures += differs(matrix_of(y), snapshots, 1e-5);
    const cmatrix output_and_guard = cmatrix::Random(channels, 2);
    const rvector guarded =
        bank.filter(output_and_guard.reshaped().replicate(1, margin), x, y.rows(0, 1));
    const cmatrix both = output_and_guard.adjoint() * snapshots;
    failures +=
        count > 4096 && !(std::abs(guarded.mean() * count / both.row(1).squaredNorm() - 1) < 0.03);
    return failures + differs(matrix_of(y.rows(0, 1)), both.row(0), 1e-4);
}

int failures_in(size_t channels, size_t count, trouble kind, turns& turn)
{
    const std::vector<cfloat> samples = scene(channels, count, kind);
    kernel::aim aim{array_model::ideal_line(channels, 0.5), 299'792'458, direction{90}, {}};
    aim.options.sample_rate_hz = 3e7;
    // The jammer, which is the strongest
    const auto source = kind == trouble::upsets ? std::optional(0) : std::nullopt;
    int failures = kind == trouble::steady ? loop_failures(channels, samples) : 0;
    for (const std::string& method : kernel::method_names()) {
        if (!turn.is_due() && !(method == "auto" && channels <= 8))
            continue;
        aim.options.method = method;
        kernel::pipeline beamformer({kernel::steering_by(aim)});
        beamformer.keep_source(source);
        const double power = output_power(beamformer, samples);
        const bool is_still = kind == trouble::steady || kind == trouble::bad_samples;
        const bool must_null =
            (is_still ? method != "conventional" : method == "auto" && kind != trouble::upsets) &&
            channels > 2 && count > 4096;
        if (!std::isfinite(power) || (must_null && power > 2)) {
            std::cout << method << " left " << power << " on " << channels << " × " << count
                      << '\n';
            ++failures;
        }
    }
    kernel::d3ls_estimator estimator(aim);
    kernel::channel_aligner aligner(channels);
    std::vector<double> delays(channels, -700.25);
    delays[1] = 5000;
    aligner.set_mismatch(delays, std::vector<cfloat>(channels, 2.0f));
    if (channels <= 7)
        failures += receiver_failures(channels, samples);
    return failures + passband_failures(channels, samples) +
           cue_failures(channels, samples, source, turn) +
           !std::isfinite(output_power(estimator, samples) + output_power(aligner, samples));
}

} // namespace

// With --threads, only what shares its loops among threads: two streams at once, which contend for
// the helpers.
int main(int arguments, char** words)
{
    if (arguments > 1 && std::string(words[1]) == "--threads") {
        turns own{5}, others{5, 1};
        int hopping = 0;
        std::thread other([&] { hopping = failures_in(5, 32771, trouble::hopping, others); });
        int failures = failures_in(5, 32771, trouble::moving_and_skewed, own);
        other.join();
        failures += hopping + failures_in(5, 70001, trouble::steady, own);
        failures += failures_in(4, 70001, trouble::upsets, own);
        std::cout << kernel::thread_count() << " threads: " << failures << " failures" << std::endl;
        return failures > 0;
    }
    std::tuple<size_t, size_t, turns> shapes[] = {{2, 1, {1}},     {2, 4097, {1}}, {3, 17, {1}},
                                                  {5, 32771, {5}}, {7, 255, {1}},  {17, 4200, {13}},
                                                  {64, 300, {13}}};
    int failures = product_failures();
    for (const std::string& target : kernel::simd::targets()) {
        kernel::simd::force_target(target);
        for (auto& [channels, count, turn] : shapes)
            for (const trouble kind : {trouble::steady, trouble::upsets, trouble::hopping,
                                       trouble::moving_and_skewed, trouble::bad_samples})
                failures += failures_in(channels, count, kind, turn);
        std::cout << target << ": " << failures << " failures so far" << std::endl;
    }
    return failures > 0;
}
