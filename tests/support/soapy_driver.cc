// A SoapySDR device for the tests. Channel n gives a tone of amplitude `gain` and phase n radians,
// at a thousandth of a cycle per sample for each megahertz that it is tuned to.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <complex>

namespace {

constexpr size_t channel_count = 6;

class tone_device : public SoapySDR::Device {
public:
    size_t getNumChannels(const int) const override { return channel_count; }
    std::vector<std::string> getStreamFormats(const int, const size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    SoapySDR::Stream* setupStream(const int, const std::string&,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        d_open = channels.size();
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    int activateStream(SoapySDR::Stream*, const int, const long long, const size_t) override
    {
        return 0;
    }
    int readStream(SoapySDR::Stream*, void* const* buffers, const size_t count, int&, long long&,
                   const long) override
    {
        for (size_t time = 0; time < count; ++time, ++d_time)
            for (size_t n = 0; n < d_open; ++n)
                static_cast<std::complex<float>*>(buffers[n])[time] =
                    std::polar(d_gains[n], n + 2 * M_PI * d_frequencies[n] * 1e-9 * d_time);
        return count;
    }

    SoapySDR::RangeList getSampleRateRange(const int, const size_t) const override
    {
        return {{1e5, 1e7}};
    }
    void setSampleRate(const int, const size_t, const double rate) override { d_rate = rate; }
    double getSampleRate(const int, const size_t) const override { return d_rate; }
    void setFrequency(const int, const size_t n, const double hz, const SoapySDR::Kwargs&) override
    {
        d_frequencies[n] = hz;
    }
    SoapySDR::Range getGainRange(const int, const size_t) const override { return {0, 50}; }
    void setGain(const int, const size_t n, const double gain) override { d_gains[n] = gain; }

private:
    size_t d_open = 0, d_time = 0;
    double d_rate = 0, d_frequencies[channel_count] = {}, d_gains[channel_count] = {};
};

const SoapySDR::Registry registry(
    "tones", [](const SoapySDR::Kwargs&) { return SoapySDR::KwargsList{{}}; },
    [](const SoapySDR::Kwargs&) -> SoapySDR::Device* { return new tone_device; },
    SOAPY_SDR_ABI_VERSION);

} // namespace
