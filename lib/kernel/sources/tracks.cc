#include "tracks.h"

namespace gr::nullsteer::kernel {
namespace {

// The likeness of two signatures that are one source's.
constexpr double same_still_source = 0.9, same_moving_source = 0.5;
// The least variance by which a signature changes on each channel, from one search to the next.
constexpr double drift = 0.01;
// A source that is known in one dimension is like any other, so it yields to those known in more.
constexpr double each_dimension = 0.02;
constexpr double same_power = 0.25; // what that is worth, beside a likeness of 1
constexpr size_t most_absent = 32;
constexpr double least_clarity = 0.05;     // under it, noise would be listed
constexpr double finest_width = 1.0 / 128; // that a search resolves

// The change that shows in the dimensions which both are sure of is expected in the others too.
signature_estimate updated(const signature_estimate& known, const signature_estimate& measured)
{
    return fused(known.expected(drift + 1 - likeness(known, measured, drift)), measured);
}

} // namespace

listed_source track::listed() const
{
    const double band = std::max(width(), finest_width);
    listed_source result{number, power / signature.mean.size() / (noise * band), centre(), band};
    result.is_present = is_present();
    result.signature.assign(signature.mean.begin(), signature.mean.end());
    return result;
}

std::vector<size_t> source_tracks::assign(const std::vector<source>& found,
                                          double same_source) const
{
    const size_t known = d_tracks.size();
    rmatrix likenesses(found.size(), known), ranks = likenesses;
    for (size_t n = 0; n < found.size(); ++n)
        for (size_t k = 0; k < known; ++k) {
            const signature_estimate &seen = found[n].signature, &was = d_tracks[k].signature;
            likenesses(n, k) = likeness(seen, was, drift);
            // Of two tracks that it is equally like, the one with its spectrum and power.
            const auto [weaker, stronger] = std::minmax(found[n].power, d_tracks[k].power);
            ranks(n, k) =
                1 + likenesses(n, k) * (1 + (likenesses(n, k) > same_source)) +
                each_dimension * (sure_part(seen.error + was.error, drift).trace().real() -
                                  std::abs(found[n].turn - d_tracks[k].turn)) +
                same_power * std::sqrt(weaker / (stronger + least_loading));
        }
    std::vector<size_t> places(found.size(), SIZE_MAX);
    for (size_t left = places.size(); left > 0 && known > 0; --left) {
        Index n, k;
        if (ranks.maxCoeff(&n, &k) < 0 ||
            (likenesses(n, k) < same_source && known + left <= d_most))
            break;
        places[n] = k;
        ranks.row(n).setConstant(-1);
        ranks.col(k).setConstant(-1);
    }
    return places;
}

std::vector<int> source_tracks::follow(const std::vector<source>& found, bool is_moving)
{
    const std::vector<size_t> places =
        assign(found, is_moving ? same_moving_source : same_still_source);
    for (track& each : d_tracks)
        ++each.absences;
    std::vector<int> numbers;
    for (size_t n = 0; n < found.size(); ++n) {
        const signature_estimate& measured = found[n].signature;
        track next{found[n], 0};
        if (places[n] == SIZE_MAX) {
            const Index size = measured.mean.size();
            next.signature = fused(d_spread * cmatrix::Identity(size, size), measured);
            next.number = d_next++;
            d_tracks.push_back(next);
        } else {
            next.signature = updated(d_tracks[places[n]].signature, measured);
            next.number = d_tracks[places[n]].number;
            d_tracks[places[n]] = next;
        }
        numbers.push_back(next.number);
    }
    return numbers;
}

void source_tracks::move(int number, const signature_estimate& signature)
{
    for (track& each : d_tracks)
        if (each.number == number) {
            each.signature = signature;
            each.by_band.clear();
        }
}

void source_tracks::multiply(const cvector& gains)
{
    for (track& each : d_tracks) {
        each.signature = each.signature.through(gains.asDiagonal());
        each.by_band.clear();
    }
}

void source_tracks::prune(std::optional<int> spared)
{
    const auto age = [&](const track& each) { return each.number == spared ? 0 : each.absences; };
    while (size_t(std::count_if(d_tracks.begin(), d_tracks.end(), age)) > most_absent)
        d_tracks.erase(std::max_element(d_tracks.begin(), d_tracks.end(),
                                        [&](auto& a, auto& b) { return age(a) < age(b); }));
}

source_list source_tracks::list(std::optional<int> kept) const
{
    source_list all;
    for (const track& each : d_tracks)
        if ((each.is_present() && each.clarity > least_clarity) || each.number == kept)
            all.emplace_back(each.listed()).is_kept = each.number == kept;
    return all;
}

const track* source_tracks::find(std::optional<int> number) const
{
    for (const track& each : d_tracks)
        if (each.number == number)
            return &each;
    return nullptr;
}

} // namespace gr::nullsteer::kernel
