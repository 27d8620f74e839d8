#include "sidebands.h"

namespace gr::nullsteer::kernel {
namespace {

// Over so many samples a carrier is taken to be constant, and its sidebands' axis too.
constexpr size_t carrier_block = 64, axis_block = tile_samples;

} // namespace

// Each longer lag refines the turn that the last one gave.
std::optional<double> carrier_of(planes samples)
{
    const size_t count = std::min(samples.count, sampled_snapshots);
    const double power = energies(samples.during(0, count)).sum() / count;
    double cycles = 0;
    for (const size_t lag : {1, 4, 16, 64, 256}) {
        const cdouble turn =
            cross_sum(samples.during(lag, count - lag), samples.during(0, count - lag)).trace();
        if (!(std::abs(turn) > power * (count - lag) / 3))
            return {};
        cycles += std::remainder(std::arg(turn) / (2 * M_PI) - cycles * lag, 1) / lag;
    }
    return cycles;
}

planes sidebands_of(planes samples, double carrier, frame& room)
{
    const planes out = room.reshape(samples.channels, samples.count);
    const Eigen::ArrayXcf turns = Eigen::ArrayXcf::NullaryExpr(carrier_block, [&](Index time) {
        return cfloat(std::polar(1.0, -2 * M_PI * carrier * time));
    });
    Eigen::ArrayXcf longest(carrier_block);
    in_pieces(samples.count, carrier_block, [&](size_t start, size_t length) {
        const cfloat first(std::polar(1.0, -2 * M_PI * carrier * start));
        auto block = longest.head(length);
        for (size_t n = 0; n < samples.channels; ++n) {
            block =
                first * turns.head(length) * Eigen::ArrayXcf::NullaryExpr(length, [&](Index time) {
                    return samples.at(n, start + time);
                });
            block -= block.mean();
            Eigen::ArrayXf::Map(out.re(n) + start, length) = block.real();
            Eigen::ArrayXf::Map(out.im(n) + start, length) = block.imag();
        }
    });
    return out;
}

// Each real signal gives the white samples' pseudo-covariance E[z·zᵀ] a singular value of 1, and
// noise gives it none. Speakers pause, so a share of the time will do.
bool has_several_stations(planes sidebands)
{
    constexpr double two_stations = 1.7, share_of_time = 0.15;
    constexpr size_t most_blocks = 32;
    const size_t blocks = std::min(sidebands.count / axis_block, most_blocks);
    const double by_chance = 4.0 * sidebands.channels * sidebands.channels / axis_block;
    size_t found = 0;
    for (size_t n = 0; n < blocks; ++n) {
        const planes x = sidebands.during(n * (sidebands.count / blocks), axis_block);
        const cmatrix values = cmatrix::NullaryExpr(
            x.channels, x.count, [&](Index row, Index time) { return cdouble(x.at(row, time)); });
        const cmatrix white = whitener_of(covariance(x)) * values;
        found +=
            (white * white.transpose() / double(x.count)).squaredNorm() > two_stations + by_chance;
    }
    return found > share_of_time * blocks;
}

double realness(planes sidebands, const cvector& weights)
{
    const frame output(1, sidebands.count);
    const planes y = output.view();
    mixer::of_weights(weights).apply(sidebands, y);
    double along = 0;
    in_pieces(y.count, axis_block, [&](size_t start, size_t length) {
        cfloat squares = 0;
        for (size_t time = start; time < start + length; ++time)
            squares += y.at(0, time) * y.at(0, time);
        along += std::abs(squares);
    });
    return along / (energies(y)[0] + least_loading);
}

} // namespace gr::nullsteer::kernel
