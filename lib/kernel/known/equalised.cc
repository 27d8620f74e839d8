#include "equalised.h"

#include "kernel/weights/tapped.h"

#include <numeric>

namespace gr::nullsteer::kernel {
namespace {

constexpr Index echo_reach = 2, predictor_taps = 2 * (equalised_fit::reach - echo_reach) + 1;

// The v of least vᴴ·R·v whose last entry is 1.
cvector least_with_last_held(const cmatrix& r)
{
    const Index free = r.rows() - 1;
    cvector found = cvector::Ones(r.rows());
    found.head(free) = -solve_loaded(r.topLeftCorner(free, free), 0, r.col(free).head(free));
    return found;
}

} // namespace

// The error is linear both in (w, g) and in the predictor, so they are solved for in turn.
equalised_fit fit_with_equaliser(planes rows)
{
    constexpr int rounds = 4;
    const Index size = rows.channels, channels = size - 1;
    std::vector<Index> all(size);
    std::iota(all.begin(), all.end(), 0);
    const cmatrix tapped =
        tapped_moments(rows, all, covariance(rows), 2 * equalised_fit::reach + 1).covariance;
    // Where each channel is in that, then each echo of d, and last d itself.
    std::vector<Index> places;
    for (Index n = 0; n < channels; ++n)
        places.push_back(echo_reach * size + n);
    for (Index tap = 1; tap <= 2 * echo_reach + 1; ++tap)
        places.push_back((echo_reach + tap) % (2 * echo_reach + 1) * size + channels);
    const auto among = [&](Index one, Index other) -> cmatrix {
        return tapped.bottomRightCorner(tapped.rows() - one * size,
                                        tapped.cols() - other * size)(places, places);
    };

    cvector predictor = cvector::Unit(predictor_taps, predictor_taps - 1), mix;
    cmatrix whitened, errors(predictor_taps, predictor_taps);
    for (int round = 0; round < rounds; ++round) {
        whitened.setZero(places.size(), places.size());
        for (Index i = 0; i < predictor_taps; ++i)
            for (Index k = 0; k < predictor_taps; ++k)
                whitened += std::conj(predictor[i]) * predictor[k] * among(i, k);
        mix = least_with_last_held(whitened);
        for (Index i = 0; i < predictor_taps; ++i)
            for (Index k = 0; k < predictor_taps; ++k)
                errors(i, k) = mix.dot(among(i, k) * mix);
        predictor = least_with_last_held(errors);
    }
    const Index echoes = 2 * echo_reach + 1;
    return {-mix.head(channels),
            power_along(whitened.bottomRightCorner(echoes, echoes), mix.tail(echoes)) /
                (power_along(whitened, mix) + least_loading)};
}

} // namespace gr::nullsteer::kernel
