#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "flowsplit/detail/vec2.hpp"

namespace flowsplit::detail {

/// One squared term of the data term, (g·u + f_t)².
template <class P>
struct Constraint {
    Vec2<P> g{};
    P ft{};

    FLOWSPLIT_INLINE P operator()(const Vec2<P>& u) const { return dot(g, u) + ft; }
};

/// Writes the data term at one sample as a sum of two squares. Without a surrogate, the second is zero.
///
/// The surrogate is (u − φ)ᵀ A (u − φ) = |A^½ u − ρ|². A = ((∇f ∇fᵀ)² + δ I)^½ has the eigenvalue
/// √(|∇f|⁴ + δ) along ∇f and √δ across it, and ρ = −f_t ∇f / |∇f| lies along ∇f.
class DataConstraints {
public:
    template <class Problem>
    explicit DataConstraints(const Problem& problem) : delta_(problem.options().surrogate) {
        if (!delta_) return;
        // ρ jumps to 0 where ∇f = 0, so a gradient that is only rounding must count as none.
        double brightest = 0;
        for (const double value : problem.grey().storage()) brightest = std::max(brightest, std::abs(value));
        const double noise = 2 * std::numeric_limits<float>::epsilon() * brightest;
        flat_ = {noise / problem.spacing().x, noise / problem.spacing().y};
    }

    std::array<Constraint<double>, 2> operator()(double fx, double fy, double ft) const {
        const Vec2<double> g{fx, fy};
        if (!delta_) return {{{g, ft}, {}}};
        const bool flat = std::abs(fx) <= flat_.x && std::abs(fy) <= flat_.y;
        const Vec2<double> along = flat ? Vec2<double>{1, 0} : (1 / std::sqrt(squared(g))) * g;
        const Vec2<double> across{-along.y, along.x};
        return {{{std::sqrt(std::sqrt(squared(g) * squared(g) + *delta_)) * along, flat ? 0 : ft},
                 {std::sqrt(std::sqrt(*delta_)) * across, 0}}};
    }

private:
    std::optional<double> delta_;
    Vec2<double> flat_;
};

}  // namespace flowsplit::detail
