#pragma once

#include <cmath>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/detail/pack.hpp"
#include "flowsplit/diffusivity/concept.hpp"

namespace flowsplit {

/// The paper's ν: quadratic in gradients below λ and nearly linear above, so that edges survive.
///
///     ν(s) = ε s + (1 − ε) λ² (√(1 + s/λ²) − 1)
class Charbonnier {
public:
    /// Throws InvalidOption unless λ > 0 and 0 ≤ ε ≤ 1.
    Charbonnier(double lambda, double epsilon) : inverse_lambda2_(1 / (lambda * lambda)), epsilon_(epsilon) {
        detail::require_positive("lambda", lambda);
        detail::require_option("epsilon", epsilon, epsilon >= 0 && epsilon <= 1, "from 0 to 1");
    }

    /// ε s + (1 − ε) s / (√(1 + s/λ²) + 1), which does not cancel for small s.
    template <detail::Arithmetic Number>
    [[nodiscard]] FLOWSPLIT_INLINE Number value(const Number& s) const {
        using detail::as;
        return as<Number>(epsilon_) * s + as<Number>(1 - epsilon_) * s / (root(s) + as<Number>(1));
    }

    /// ε + (1 − ε) / (2 √(1 + s/λ²))
    template <detail::Arithmetic Number>
    [[nodiscard]] FLOWSPLIT_INLINE Number derivative(const Number& s) const {
        using detail::as;
        return as<Number>(epsilon_) + as<Number>((1 - epsilon_) / 2) / root(s);
    }

private:
    template <detail::Arithmetic Number>
    [[nodiscard]] FLOWSPLIT_INLINE Number root(const Number& s) const {
        using std::sqrt;
        return sqrt(detail::as<Number>(1) + s * detail::as<Number>(inverse_lambda2_));
    }

    double inverse_lambda2_;
    double epsilon_;
};

template <>
inline constexpr bool detail::takes_packs<Charbonnier> = true;

}  // namespace flowsplit
