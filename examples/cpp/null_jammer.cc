// Nulls a 40 dB jammer on an ideal line of four antennas, and says how clean the signal comes out.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/nullsteer/beamformer.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

int main()
{
    using namespace gr::nullsteer;
    constexpr size_t channels = 4, count = 65536;
    constexpr double frequency_hz = 299'792'458, spacing_m = 0.5; // half a wavelength

    std::mt19937 generator;
    std::normal_distribution<float> normal(0, std::sqrt(0.5f));
    const auto noise = [&] { return gr_complex{normal(generator), normal(generator)}; };
    std::vector<gr_complex> wanted, samples;
    for (size_t time = 0; time < count; ++time) {
        const gr_complex signal = wanted.emplace_back(noise()), jammer = 100.0f * noise();
        // The signal is at broadside. From 45° the jammer gains π·cos 45° at each element.
        for (size_t n = 0; n < channels; ++n)
            samples.push_back(signal + jammer * std::polar<float>(1, n * M_PI * M_SQRT1_2) +
                              0.1f * noise());
    }

    const auto graph = gr::make_top_block("null_jammer");
    const auto source = gr::blocks::vector_source_c::make(samples, false, channels);
    const auto nuller = beamformer::make(array_model::ideal_line(channels, spacing_m), frequency_hz,
                                         direction{90}, {}, /*interleaved=*/true);
    const auto sink = gr::blocks::vector_sink_c::make();
    graph->connect(source, 0, nuller, 0);
    graph->connect(nuller, 0, sink, 0);
    graph->run();

    const std::vector<gr_complex> output = sink->data();
    double error = 0;
    for (size_t time = 0; time < count; ++time)
        error += std::norm(output.at(time) - wanted[time]) / count;
    std::cout << "SINR " << -10 * std::log10(error) << " dB\n";
}
