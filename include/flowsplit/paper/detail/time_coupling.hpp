#pragma once

#include "flowsplit/core/grid.hpp"
#include "flowsplit/detail/parallel.hpp"

namespace flowsplit::detail {

/// What is left of u2 once it is eliminated: a tridiagonal matrix T in time, with −c off the diagonal,
/// that turns the data term's pull q = ∇f r into the best oscillating part, u2 = −T q.
struct TimeCoupling {
    double c = 0;  ///< 1 / (α2 h_t²), or 0 for a model without u2.
    Anchor anchor = Anchor::start;
    Index fields = 0;

    template <class Problem>
    static TimeCoupling of(const Problem& problem) {
        const double h = problem.spacing().t;
        return {problem.has_oscillating_part() ? 1 / (problem.options().alpha2 * h * h) : 0,
                problem.options().anchor, static_cast<Index>(problem.shape()[0])};
    }

    /// 1 if w is free before field t, and 0 if it is anchored there. T_tt = c (before + after).
    [[nodiscard]] int free_before(Index t) const { return t > 0 || anchor == Anchor::centered ? 1 : 0; }
    [[nodiscard]] int free_after(Index t) const { return t + 1 < fields || anchor != Anchor::closed ? 1 : 0; }
};

}  // namespace flowsplit::detail
