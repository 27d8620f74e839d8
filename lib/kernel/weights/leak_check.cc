#include "leak_check.h"

namespace gr::nullsteer::kernel {
namespace {

const warning stale{"stale",
                    "the fixed weights let another source through; it is new, or it or the "
                    "receiver's phases have changed"};

// Where every signal is wanted, a leak is wide: most bands hold far more than the noise.
bool leaks_widely(const beam& used, planes in, planes out)
{
    constexpr size_t bands = 64;
    constexpr double most_over_noise = 4, least_share = 0.75;
    const Index size = in.channels, each = used.weights.cols() / bands;
    const frame room(size + 1, in.count);
    copy(in, room.view().rows(0, size));
    copy(out, room.view().rows(size, 1));
    sub_bands bank(bands);
    bank.split(room.view().during(bands, in.count - 18 * bands), {bands, bands});
    std::vector<Index> heard;
    for (Index n = 0; n < size; ++n)
        if (!used.weights.row(n).isZero(0))
            heard.push_back(n);
    size_t loud = 0;
    for (size_t band = 0; band < bands && !heard.empty(); ++band) {
        const cmatrix r = bank.statistics(band).covariance;
        const double noise_gain = used.weights.middleCols(band * each, each).squaredNorm() / each;
        loud += r(size, size).real() >
                most_over_noise * noise_gain * heard.size() * harmonic_power(r(heard, heard));
    }
    return loud > least_share * bands;
}

// Taps may filter the signal too. These are the channels as that filter would leave them.
frame filtered_alike(const beam& used, planes in)
{
    const Index size = in.channels;
    std::vector<beam> filters(size, {cmatrix::Zero(size, used.weights.cols()), {}, 0, true});
    for (Index n = 0; n < size; ++n)
        filters[n].weights.row(n) = used.signature.adjoint() * used.weights;
    frame filtered(size, in.count);
    beam_applier().apply(filters, in, {used.margin(), used.margin()}, filtered.view());
    return filtered;
}

} // namespace

// What a sidelobe canceller would take out, with only the modes that are too strong to be the
// signal's own spill past its signature.
warning_list check_for_leaks(const std::vector<beam>& beams, planes in, planes out)
{
    constexpr double most_spill = 0.05, most_removable = 0.37; // 2 dB
    const size_t count = std::min(in.count, sampled_snapshots / 2), start = (in.count - count) / 2;
    if (count < std::max(tile_samples, 16 * in.channels))
        return {};
    const planes x = in.during(start, count), y = out.during(start, count);
    if (beams[0].has_bins())
        return count == sampled_snapshots / 2 && leaks_widely(beams[0], x, y.rows(0, 1))
                   ? warning_list{stale}
                   : warning_list();
    const bool may_filter = beams.size() == 1 && beams[0].has_taps &&
                            beams[0].signature.size() > 0 && !beams[0].is_flat();
    const frame filtered = may_filter ? filtered_alike(beams[0], x) : frame();
    const planes heard = may_filter ? filtered.view() : x;
    const cmatrix r = covariance(heard), shared = cross_sum(heard, y) / double(count);
    const rvector powers = energies(y) / double(count);
    for (size_t n = 0; n < beams.size(); ++n) {
        const cvector& signature = beams[n].signature;
        if (signature.size() == 0)
            continue;
        const cmatrix blocking = complement(signature);
        const auto [values, vectors] = decompose(blocking.adjoint() * r * blocking);
        const Eigen::ArrayXd removable =
            ((blocking * vectors).adjoint() * shared.col(n)).array().abs2() / values.array();
        if ((values.array() > most_spill * powers[n] * signature.squaredNorm())
                .select(removable, 0)
                .sum() > most_removable * powers[n])
            return {stale};
    }
    return {};
}

} // namespace gr::nullsteer::kernel
