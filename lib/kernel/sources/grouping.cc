#include "grouping.h"

#include <map>

namespace gr::nullsteer::kernel {
namespace {

constexpr size_t most_sources = 32;
// The share of its power by which echoes may turn a signature over the band, and the share of that
// from one part to the next.
constexpr double echoes = 0.1, turning = 0.04;
// The likeness that joins a sighting to a source: in the next part, after a pause, and at another
// frequency, where it is more likely another transmitter's. Two whole sources need a little more.
constexpr double alike = 0.7, after_pause = 0.85, across_gap = 0.98, same = 0.8;
// A source is no remnant of another if it could carry so many nats for each sample, or stands so
// far over the noise anywhere.
constexpr double clear_capacity = 0.8, clear_peak = 30;

// A source's sighting in each part that has one.
struct group {
    std::map<Index, sighting> seen{};
    double kurtosis = 0;

    auto strongest() const
    {
        return std::max_element(seen.begin(), seen.end(),
                                [](auto& a, auto& b) { return a.second.power < b.second.power; });
    }
};

// From its strongest part outwards, it takes the free sighting that is most like it so far.
void grow(group& own, std::vector<std::vector<sighting>>& free, const std::vector<place>& places)
{
    const auto [first, seed] = *own.strongest();
    const double change = echoes / seed.signature.mean.size();
    for (const Index step : {1, -1}) {
        signature_estimate so_far = seed.signature;
        for (Index part = first + step; 0 <= part && part < Index(free.size()); part += step) {
            if (!own.seen.count(part)) {
                auto best = free[part].end();
                double most =
                    own.seen.count(part - step) && places[std::max(part, part - step)].adjoins
                        ? alike
                    : places[part].turn == places[first].turn ? after_pause
                                                              : across_gap;
                for (auto each = free[part].begin(); each != free[part].end(); ++each)
                    if (each->power < 2 * seed.power)
                        if (const double like = likeness(so_far, each->signature, change);
                            like > most)
                            std::tie(best, most) = std::pair(each, like);
                if (best == free[part].end())
                    continue;
                own.seen.emplace(part, std::move(*best));
                free[part].erase(best);
            }
            // A skirt does not lead it away, since it may cross another source.
            signature_estimate next = own.seen.at(part).signature;
            next.error.diagonal().array() += change;
            const double weight = std::min(4 * own.seen.at(part).power / seed.power, 1.0);
            so_far = fused(so_far.expected(turning * weight * change), next);
        }
    }
}

// The signature that the sightings leave least of, each weighed by its power and its precision W:
// the least aᴴ·Q·a/aᴴ·L·a, with L = ΣW and Q what W keeps at right angles to each sighting.
void pool_signatures(const group& own, const std::vector<place>& places, source& result)
{
    constexpr double least_scatter = 1e-4;
    const Index size = own.seen.begin()->second.signature.mean.size();
    result.scatter = echoes / size;
    for (int round = 0; round < 2; ++round) {
        cmatrix sure = cmatrix::Zero(size, size), along = sure;
        double total = least_loading;
        for (const auto& [part, each] : own.seen) {
            const cmatrix precision = sure_part(each.signature.error, result.scatter);
            const cvector weighed = precision * each.signature.mean;
            const double real = each.signature.mean.dot(weighed).real(),
                         weight = places[part].share * each.power;
            sure += weight * real * precision;
            add_outer(along, weighed.data(), weight);
            total += weight * real;
        }
        // Of two that fit equally well, the one with less in the dimensions that are unknown.
        const cmatrix root = inverse_root(sure / total),
                      across = (sure - along) / total +
                               0.01 * result.scatter * cmatrix::Identity(size, size);
        const cvector mean =
            (root.adjoint() * decompose(cmatrix(root * across * root.adjoint())).vectors.col(0))
                .normalized();
        // Only Q is a precision, and the signature's length is no unknown.
        cmatrix error = sure_part((sure - along) / total, result.scatter / unknown) * unknown;
        const cvector length = sure * mean, pull = error * length;
        add_outer(error, pull.data(), -1 / length.dot(pull).real());
        auto [variances, axes] = decompose(error);
        result.signature = {
            mean, axes * (variances.array() - result.scatter).max(0).matrix().asDiagonal() *
                      axes.adjoint()};
        result.scatter = mean.dot((sure - along) * mean).real() / total /
                             std::max(sure.trace().real() / total - 1, 0.3) +
                         least_scatter / size;
    }
}

source pooled(const group& own, const std::vector<place>& places, double floor)
{
    source result{{}, 0, own.strongest()->second.power, floor};
    double capacity = 0;
    for (const auto& [part, each] : own.seen) {
        result.power += places[part].share * each.power;
        result.turn += places[part].share * each.power * places[part].turn;
        capacity += places[part].share * std::log1p(each.power / floor);
    }
    result.turn /= result.power;
    result.clarity = std::pow(std::min(std::max({capacity / clear_capacity,
                                                 result.peak / floor / clear_peak, -own.kurtosis}),
                                       1.0),
                              2);
    pool_signatures(own, places, result);
    return result;
}

// A source under stronger ones may have been lost on the way across them, and found again.
bool is_one_source(const group& a, const source& first, const group& b, const source& second,
                   const std::vector<place>& places)
{
    const bool touch = std::any_of(b.seen.begin(), b.seen.end(), [&](auto& each) {
        const Index part = each.first;
        return (a.seen.count(part - 1) && places[part].adjoins) ||
               (a.seen.count(part + 1) && places[part + 1].adjoins);
    });
    const auto shared = std::count_if(b.seen.begin(), b.seen.end(),
                                      [&](auto& each) { return a.seen.count(each.first); });
    const double least = touch ? same : across_gap - 2 * (first.echo_share() + second.echo_share());
    return 4 * size_t(shared) <= b.seen.size() && !(a.kurtosis < 0 && b.kurtosis < 0) &&
           likeness(first.signature, second.signature, echoes / first.signature.mean.size()) >
               std::max(same, least);
}

// Sources that share modes in one part may be apart in others. Weights that keep one and null
// another are R⁻¹·a, so what is known of b says that bᴴ·R⁻¹·a = 0, which is Kalman's observation.
void untangle(std::vector<group>& groups, const std::vector<source>& sources, Index part)
{
    constexpr double chance_correlation = 5e-4;
    const Index size = sources[0].signature.mean.size();
    std::vector<std::pair<size_t, sighting*>> modes;
    cmatrix inverse = cmatrix::Zero(size, size);
    for (size_t n = 0; n < groups.size(); ++n)
        if (const auto own = groups[n].seen.find(part);
            own != groups[n].seen.end() && own->second.waveform < 0) {
            modes.emplace_back(n, &own->second);
            add_outer(inverse, own->second.signature.mean.data(), 1 / own->second.power);
        }
    for (const auto& [n, own] : modes)
        for (const auto& [k, unused] : modes) {
            if (k == n)
                continue;
            auto& [mean, error] = own->signature;
            const signature_estimate& other = sources[k].signature;
            const cvector nulling = inverse * other.mean, keeping = inverse * mean,
                          pull = error * nulling;
            const double doubt = power_along(other.error, keeping) +
                                 sources[k].scatter * keeping.squaredNorm() +
                                 chance_correlation *
                                     std::abs(other.mean.dot(nulling) * mean.dot(keeping)),
                         variance = nulling.dot(pull).real() + doubt + least_loading;
            mean -= pull * (nulling.dot(mean) / variance);
            add_outer(error, pull.data(), -1 / variance);
            error /= mean.squaredNorm();
            mean.normalize();
        }
}

} // namespace

std::vector<source> group_sightings(std::vector<std::vector<sighting>> parts,
                                    const std::vector<place>& places,
                                    const std::vector<waveform>& waveforms, double floor)
{
    std::vector<group> groups(waveforms.size());
    for (size_t part = 0; part < parts.size(); ++part)
        for (auto& free = parts[part]; !free.empty() && free[0].waveform >= 0;
             free.erase(free.begin())) {
            groups[free[0].waveform].kurtosis = waveforms[free[0].waveform].kurtosis;
            groups[free[0].waveform].seen.emplace(part, free[0]);
        }
    groups.erase(
        std::remove_if(groups.begin(), groups.end(), [](auto& each) { return each.seen.empty(); }),
        groups.end());
    std::stable_sort(groups.begin(), groups.end(), [](auto& a, auto& b) {
        return a.strongest()->second.power > b.strongest()->second.power;
    });
    for (group& each : groups)
        grow(each, parts, places);
    const auto power_in = [](const auto& free) { return free.empty() ? 0 : free[0].power; };
    while (groups.size() < most_sources) {
        const auto free = std::max_element(parts.begin(), parts.end(), [&](auto& a, auto& b) {
            return power_in(a) < power_in(b);
        });
        if (free->empty())
            break;
        groups.emplace_back().seen.emplace(free - parts.begin(), std::move(free->front()));
        free->erase(free->begin());
        grow(groups.back(), parts, places);
    }

    std::vector<group> kept;
    std::vector<source> sources;
    for (group& each : groups) {
        source found = pooled(each, places, floor);
        size_t n = 0;
        while (n < kept.size() && !is_one_source(kept[n], sources[n], each, found, places))
            ++n;
        if (n == kept.size()) {
            kept.push_back(std::move(each));
            sources.push_back(std::move(found));
        } else {
            kept[n].seen.merge(each.seen);
            sources[n] = pooled(kept[n], places, floor);
        }
    }
    for (size_t part = 0; part < parts.size() && kept.size() > 1; ++part)
        untangle(kept, sources, part);
    for (size_t n = 0; n < kept.size(); ++n) {
        pool_signatures(kept[n], places, sources[n]);
        sources[n].by_band.resize(parts.size());
        for (auto& [part, each] : kept[n].seen)
            sources[n].by_band[part] = std::move(each.signature);
    }
    std::stable_sort(sources.begin(), sources.end(),
                     [](auto& a, auto& b) { return a.power > b.power; });
    return sources;
}

} // namespace gr::nullsteer::kernel
