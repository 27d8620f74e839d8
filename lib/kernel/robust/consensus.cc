#include "consensus.h"

namespace gr::nullsteer::kernel {
namespace {

double output_power(const cvector& weights, const survey& scene)
{
    return weights.dot(scene.data.covariance * weights).real();
}

} // namespace

cmatrix common_noise(const std::vector<survey>& scenes, const rvector& shares)
{
    const Index size = scenes[0].noise.rows();
    cmatrix mean = cmatrix::Zero(size, size);
    for (size_t n = 0; n < scenes.size(); ++n)
        mean += shares[n] * scenes[n].noise * scenes[n].noise.adjoint();
    return root(mean);
}

std::vector<solution> solve_apart(const std::vector<survey>& scenes, const evidence& beyond)
{
    std::vector<solution> solutions;
    for (const survey& scene : scenes)
        solutions.push_back(cancel_interference(scene, beyond));
    return solutions;
}

std::vector<solution> solve_together(const std::vector<survey>& scenes, const rvector& shares,
                                     evidence beyond)
{
    const auto level = [&](size_t n, const solution& solved) {
        return std::log(std::max(output_power(solved.weights, scenes[n]), least_loading));
    };
    std::vector<solution> solutions = solve_apart(scenes, beyond);
    double plain_share = 0, typical = 0;
    for (size_t n = 0; n < scenes.size(); ++n)
        if (solutions[n].echoes.empty()) {
            plain_share += shares[n];
            typical += shares[n] * level(n, solutions[n]);
        }
    if (plain_share < 0.5)
        return solutions;

    // A missed echo makes the output weaker than the signal, and a false one makes it stronger.
    typical /= plain_share;
    beyond.may_find_echoes = false;
    for (size_t n = 0; n < scenes.size(); ++n)
        if (!solutions[n].echoes.empty()) {
            solution plain = cancel_interference(scenes[n], beyond);
            if (std::abs(level(n, plain) - typical) < std::abs(level(n, solutions[n]) - typical))
                solutions[n] = std::move(plain);
        }
    return solutions;
}

std::vector<plane_wave> agreed_echoes(const std::vector<plane_wave>& lasting, const rvector& shares,
                                      const std::vector<solution>& solutions)
{
    std::vector<plane_wave> agreed;
    for (const plane_wave& wave : lasting) {
        double votes = 0;
        for (size_t n = 0; n < solutions.size(); ++n)
            votes += shares[n] * is_among(wave, solutions[n].echoes);
        if (votes > 0.5)
            agreed.push_back(wave);
    }
    return agreed;
}

double power_at_risk(const std::vector<survey>& scenes, const rvector& shares,
                     const std::vector<solution>& solutions, const cvector& whole_weights)
{
    double removed = 0, lost_share = 0, kept = 0;
    for (size_t n = 0; n < scenes.size(); ++n) {
        const double output = output_power(solutions[n].weights, scenes[n]);
        if (scenes[n].is_lost) {
            removed += shares[n] * std::max(output_power(whole_weights, scenes[n]) - output, 0.0);
            lost_share += shares[n];
        } else {
            kept += shares[n] * output;
        }
    }
    return lost_share < 0.5 ? std::min(removed, kept * lost_share / (1 - lost_share)) : removed;
}

} // namespace gr::nullsteer::kernel
