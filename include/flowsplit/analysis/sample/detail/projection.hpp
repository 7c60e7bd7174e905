#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/histories.hpp"

// One trace as a weighted sum of many histories. It is their steps that are added, so that the trace does not
// jump where a cell drops out or the weights change.
namespace flowsplit::detail::sampled {

/// One history in a weighted sum.
struct Term {
    Index column = 0;
    double weight = 0;
    double share = 0;  ///< Of what the sum is to show.
    Index delay = 0;   ///< In frames.
};

/// The step of a sum into frame t. The cells that are seen stand in for the hidden ones, unless they are too
/// few, which the second value says.
inline std::pair<double, bool> step_of(const Histories& view, const std::vector<Term>& terms, Index t) {
    constexpr double least_seen = 0.25;
    double step = 0, share = 0, seen_step = 0, seen_share = 0;
    for (const Term& term : terms) {
        const Index own = t + term.delay, cell = term.column / view.components;
        share += term.share;
        if (own < 1 || own >= view.frames()) continue;
        const double move = term.weight * (view.values(own, term.column) - view.values(own - 1, term.column));
        step += move;
        if (!view.hidden(own, cell) && !view.hidden(own - 1, cell))
            seen_step += move, seen_share += term.share;
    }
    const bool is_seen = seen_share > least_seen * share;
    return {is_seen ? seen_step * share / seen_share : step, is_seen};
}

/// The terms of a sum from a frame on. The first of a list also holds before that.
struct Weighting {
    Index first_frame = 0;
    std::vector<Term> terms{};
};

/// The sum in each frame, with NaN where its cells are hidden.
inline Line projection(const Histories& view, const std::vector<Weighting>& weightings) {
    Line line(static_cast<std::size_t>(view.frames()));
    auto current = weightings.begin();
    double level = 0;
    bool was_seen = true;
    for (Index t = 1; t < view.frames(); ++t) {
        while (current + 1 != weightings.end() && current[1].first_frame <= t) ++current;
        const auto [step, is_seen] = step_of(view, current->terms, t);
        line[static_cast<std::size_t>(t)] = level += step;
        if (!is_seen && !was_seen) line[static_cast<std::size_t>(t - 1)] = NAN;
        was_seen = is_seen;
    }
    return line;
}

/// A bound on the white noise of such a sum, from what its terms do not share.
inline double noise_bound(const Histories& view, const std::vector<Term>& terms, const Line& sum) {
    // Neighbouring cells share some of their noise too.
    constexpr double margin = 2;
    const Index steps = view.frames() - 1;
    const pulses::Bridged bridged(sum);
    const auto line = Eigen::VectorXd::Map(bridged.line.data(), view.frames());
    const Eigen::VectorXf shared = (line.tail(steps) - line.head(steps)).cast<float>().normalized();
    double variance = 0;
    for (const Term& term : terms) {
        const Eigen::VectorXf own =
            view.values.col(term.column).tail(steps) - view.values.col(term.column).head(steps);
        variance +=
            term.weight * term.weight * std::max(own.squaredNorm() - std::pow(own.dot(shared), 2), 0.0);
    }
    return margin * std::sqrt(variance / (2 * static_cast<double>(steps)));
}

}  // namespace flowsplit::detail::sampled
