#include "sample_offsets.h"

#include "kernel/base/require.h"

#include <unsupported/Eigen/FFT>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t longest_transform = 16384;
constexpr float over_rival = 10; // in power

// Knapp and Carter's phase transform: every frequency counts alike, so a tone decides nothing.
Eigen::VectorXcf phases_of(planes channel, Eigen::FFT<float>& fft)
{
    Eigen::VectorXcd samples(channel.count);
    for (size_t time = 0; time < channel.count; ++time)
        samples[time] = channel.at(0, time) * float(std::sin(M_PI * time / channel.count));
    const Eigen::VectorXcf scaled = samples.normalized().cast<cfloat>();
    Eigen::VectorXcf spectrum;
    fft.fwd(spectrum, scaled);
    return spectrum.array() * (spectrum.array().abs2() + 1e-30f).rsqrt();
}

} // namespace

std::string sample_offset_warning(planes window, double explained)
{
    const std::ptrdiff_t count = 1 << std::ilogb(std::min(window.count, longest_transform));
    const std::ptrdiff_t near = std::lround(std::min(explained, count / 4.0));
    Eigen::FFT<float> fft;
    const Eigen::VectorXcf first = phases_of(window.during(0, count).rows(0, 1), fft);
    for (size_t n = 1; n < window.channels; ++n) {
        const Eigen::VectorXcf cross =
            phases_of(window.during(0, count).rows(n, 1), fft).cwiseProduct(first.conjugate());
        Eigen::VectorXcf correlation;
        fft.inv(correlation, cross);
        const Eigen::ArrayXf powers = correlation.cwiseAbs2();
        std::ptrdiff_t lag;
        const float peak = powers.maxCoeff(&lag);
        const auto between = [&](std::ptrdiff_t a, std::ptrdiff_t b) {
            return std::min(std::abs(a - b), count - std::abs(a - b));
        };
        // Sources on different frequencies make side peaks, so this one must stand alone.
        const std::ptrdiff_t apart = between(lag, 0);
        float rival = 0;
        for (std::ptrdiff_t other = 0; other < count; ++other)
            if (between(other, 0) <= near || between(other, lag) > (apart + 1) / 2)
                rival = std::max(rival, powers[other]);
        if (peak > over_rival * rival) {
            return text("channel ", n, " is ", apart, apart == 1 ? " sample " : " samples ",
                        lag == apart ? "behind" : "ahead of",
                        " channel 0, which spoils nulls and bearings; ",
                        "align them with `nullsteer calibrate --common`");
        }
    }
    return {};
}

} // namespace gr::nullsteer::kernel
