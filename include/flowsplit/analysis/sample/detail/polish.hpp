#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/cycles.hpp"
#include "flowsplit/analysis/sample/detail/projection.hpp"

// A matched filter for beats that are roughly known. The weights about each beat come from its neighbours
// alone, so a false beat cannot confirm itself, and a missed one can turn up. They follow a heart that
// wanders, and leave out the cells that a bubble disturbs just then.
namespace flowsplit::detail::sampled {

/// The median of the values nearest to number k, without that. It is shrunk to 0 as far as it may be chance.
inline double from_neighbours(const Eigen::VectorXd& values, Index k) {
    constexpr Index neighbours = 8;
    constexpr double error_of_a_median = 1.25 / 0.6745;  // in median deviations, over the root of the count
    const Index first =
        std::clamp<Index>(k - neighbours / 2, 0, std::max<Index>(values.size() - neighbours - 1, 0));
    Line around;
    for (Index j = first; j <= first + neighbours && j < values.size(); ++j) {
        if (j != k) around.push_back(values(j));
    }
    const double middle = (quantile(around, 0.499) + quantile(around, 0.501)) / 2;
    for (double& value : around) value = std::abs(value - middle);
    const double error =
        error_of_a_median * quantile(around, 0.501) / std::sqrt(static_cast<double>(around.size()));
    return middle == 0 ? 0 : middle * std::max(1 - std::pow(error / middle, 2), 0.0);
}

/// How one history follows the twitch in each cycle.
struct Follower {
    Index column = 0;
    Eigen::VectorXd sizes{}, misfits{};
    double usual_misfit = 0;
};

/// Those for cycle k, in which a typical beat is 1.
inline std::vector<Term> matched_terms(const std::vector<Follower>& followers, Index k) {
    std::vector<Term> terms;
    std::vector<std::pair<double, double>> oddities;
    double total = 0;
    for (const Follower& one : followers) {
        const double size = from_neighbours(one.sizes, k), variance = one.usual_misfit + 1e-3 * size * size;
        terms.push_back(size == 0 ? Term{one.column}
                                  : Term{one.column, size / variance, size * size / variance});
        if (size != 0)
            oddities.emplace_back(one.misfits(k) / (size * size), terms.back().share),
                total += terms.back().share;
    }
    // A beat of an odd shape misfits everywhere, in proportion to its size. Only what exceeds that is a
    // disturbance.
    std::ranges::sort(oddities);
    double oddity = 0, passed = 0;
    for (const auto& [own, share] : oddities) oddity = 2 * passed < total ? own : oddity, passed += share;
    total = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
        if (terms[i].weight == 0) continue;
        const double size = terms[i].share / terms[i].weight,
                     expected = followers[i].usual_misfit + (oddity + 1e-3) * size * size;
        const double trust = expected / (expected + followers[i].misfits(k));
        terms[i].weight *= trust, total += terms[i].share *= trust;
    }
    std::erase_if(terms, [](const Term& term) { return term.weight == 0; });
    for (Term& term : terms) term.weight /= total;
    return terms;
}

/// The beats that some cells of a view show, if they are weighted by those of a train.
inline pulses::Train polished(const pulses::Train& train, const Histories& view,
                              const std::vector<Index>& cells) {
    constexpr double most_moments = 12;
    const Cycles cycles(train, most_moments);
    if (cells.empty() || cycles.count() < 3) return {};
    Eigen::VectorXd twitch = typical_cycle(cycles.cut(train.trace.line));
    twitch = (twitch.array() - twitch.mean()).matrix().normalized();
    std::vector<Follower> followers;
    for (const Index cell : cells) {
        for (Index column = cell * view.components; column < (cell + 1) * view.components; ++column) {
            const Eigen::MatrixXd own = cycles.cut(view.values.col(column));
            const Eigen::VectorXd sizes = own.transpose() * twitch;
            const Eigen::VectorXd misfits = (own - twitch * sizes.transpose()).colwise().squaredNorm();
            followers.push_back(
                {column, sizes, misfits, pulses::median(Line(misfits.begin(), misfits.end()))});
        }
    }
    std::vector<Weighting> weightings;
    weightings.reserve(static_cast<std::size_t>(cycles.count()));
    for (Index k = 0; k < cycles.count(); ++k)
        weightings.push_back({cycles.begin_of(k), matched_terms(followers, k)});
    const Line line = projection(view, weightings);
    return pulses::find_train(
        line, {.sign = 1, .most_noise = noise_bound(view, weightings[weightings.size() / 2].terms, line)});
}

}  // namespace flowsplit::detail::sampled
