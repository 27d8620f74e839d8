// A SoapySDR device for the tests. Channel n gives a tone of amplitude `gain` and phase n radians,
// at a thousandth of a cycle per sample for each megahertz that it is tuned to.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <complex>
#include <cstdint>
#include <iostream>
#include <map>
#include <stdexcept>
#include <utility>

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

protected:
    size_t d_open = 0, d_time = 0;
    double d_rate = 0, d_frequencies[channel_count] = {}, d_gains[channel_count] = {};
};

// An RSPduo as SoapySDRPlay3 shows it: two channels only in dual-tuner mode, a stream for each, and
// buffers that empty at the first read after an activation or an overflow. Both tuners hear the
// same noise. Tuner 1 overflows once, and a packet comes between the two streams' restarts.
// The gain is two reductions that the tuners share, and a frequency out of range is not set.
// Activations are counted, and only closing a stream counts down.
class duo_device : public SoapySDR::Device {
public:
    explicit duo_device(bool is_dual) : d_channels(is_dual ? 2 : 1) {}
    ~duo_device() override
    {
        if (d_active)
            std::cerr << "the RSPduo was never stopped\n";
    }
    size_t getNumChannels(const int) const override { return d_channels; }
    std::vector<std::string> listGains(const int, const size_t) const override
    {
        return {"IFGR", "RFGR"};
    }
    SoapySDR::Range getGainRange(const int, const size_t, const std::string& name) const override
    {
        return name == "IFGR" ? SoapySDR::Range(20, 59) : SoapySDR::Range(0, 9);
    }
    void setGain(const int, const size_t, const std::string& name, const double value) override
    {
        d_stages.at(name) = value;
    }
    double getGain(const int, const size_t, const std::string& name) const override
    {
        return d_stages.at(name);
    }
    void setFrequency(const int, const size_t, const double hz, const SoapySDR::Kwargs&) override
    {
        if (1e3 <= hz && hz <= 2e9)
            d_frequency = hz;
    }
    double getFrequency(const int, const size_t) const override { return d_frequency; }
    void closeStream(SoapySDR::Stream*) override { --d_active; }
    SoapySDR::Stream* setupStream(const int, const std::string&,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        if (channels.size() != 1)
            throw std::runtime_error("one channel for each stream");
        return reinterpret_cast<SoapySDR::Stream*>(&d_tuners[channels[0]]);
    }
    int activateStream(SoapySDR::Stream* stream, const int, const long long, const size_t) override
    {
        reinterpret_cast<tuner*>(stream)->must_empty = true;
        ++d_active;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, const int, const long long) override { return 0; }
    int readStream(SoapySDR::Stream* stream, void* const* buffers, size_t count, int&, long long&,
                   const long wait_us) override
    {
        tuner& own = *reinterpret_cast<tuner*>(stream);
        if (&own == &d_tuners[1] && own.time > 200'000 && !d_has_overflowed) {
            d_has_overflowed = true;
            own.time = d_now += 500'000;
            return SOAPY_SDR_OVERFLOW;
        }
        if (std::exchange(own.must_empty, false))
            own.time = d_now += d_has_overflowed ? packet : 0;
        if (wait_us == 0)
            return SOAPY_SDR_TIMEOUT;
        count = std::min<size_t>(count, 20 * packet);
        constexpr double lna_db[] = {0, 6, 12, 18, 20, 26, 32, 38, 57, 62}; // from 60 to 420 MHz
        const double level = std::pow(10, -(d_stages["IFGR"] + lna_db[d_stages["RFGR"]]) / 20);
        for (size_t n = 0; n < count; ++n) {
            uint64_t bits = ++own.time * 0x9E3779B97F4A7C15;
            bits = (bits ^ bits >> 31) * 0xBF58476D1CE4E5B9;
            static_cast<std::complex<float>*>(buffers[0])[n] =
                std::polar(level, (bits >> 40) * 1e-3);
        }
        d_now = std::max(d_now, own.time);
        return count;
    }

private:
    static constexpr size_t packet = 1008;
    struct tuner {
        uint64_t time = 0;
        bool must_empty = false;
    } d_tuners[2];
    size_t d_channels;
    std::map<std::string, int> d_stages{{"IFGR", 50}, {"RFGR", 0}};
    double d_frequency = 200e6;
    int d_active = 0;
    uint64_t d_now = 0;
    bool d_has_overflowed = false;
};

// It streams only with its phases aligned and its wideband port chosen. Its queue drops 51,000
// samples once, which only the time stamps show.
class lime_device : public tone_device {
public:
    std::vector<std::string> listAntennas(const int, const size_t) const override
    {
        return {"LNAH", "LNAL", "LNAW"};
    }
    void setAntenna(const int, const size_t, const std::string& name) override { d_antenna = name; }
    SoapySDR::Stream* setupStream(const int direction, const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs& args) override
    {
        if (!args.count("alignPhase") || args.at("alignPhase") != "true" || d_antenna != "LNAW")
            throw std::runtime_error("not coherent on " + d_antenna);
        return tone_device::setupStream(direction, format, channels, args);
    }
    int readStream(SoapySDR::Stream* stream, void* const* buffers, const size_t count, int& flags,
                   long long& time_ns, const long wait_us) override
    {
        if (d_time == 150'000)
            d_time += 51'000;
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(d_time * 1e9 / d_rate);
        const size_t most = 10'000 - d_time % 10'000;
        return tone_device::readStream(stream, buffers, std::min(count, most), flags, time_ns,
                                       wait_us);
    }

private:
    std::string d_antenna = "LNAL";
};

// Its cable comes loose after a moment, and it is dead until it has been let go and made anew.
class loose_device : public tone_device {
public:
    int readStream(SoapySDR::Stream* stream, void* const* buffers, const size_t count, int& flags,
                   long long& time_ns, const long wait_us) override
    {
        if ((d_given += count) > 600'000)
            return SOAPY_SDR_STREAM_ERROR;
        return tone_device::readStream(stream, buffers, count, flags, time_ns, wait_us);
    }

private:
    size_t d_given = 0;
};

SoapySDR::KwargsList find_one(const SoapySDR::Kwargs&) { return {{}}; }

const SoapySDR::Registry duo(
    "sdrplay", find_one,
    [](const SoapySDR::Kwargs& args) -> SoapySDR::Device* {
        return new duo_device(args.count("mode") && args.at("mode") == "DT");
    },
    SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry lime(
    "lime", find_one, [](const SoapySDR::Kwargs&) -> SoapySDR::Device* { return new lime_device; },
    SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry loose(
    "loose", find_one,
    [](const SoapySDR::Kwargs&) -> SoapySDR::Device* { return new loose_device; },
    SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry registry(
    "tones", find_one, [](const SoapySDR::Kwargs&) -> SoapySDR::Device* { return new tone_device; },
    SOAPY_SDR_ABI_VERSION);

} // namespace
