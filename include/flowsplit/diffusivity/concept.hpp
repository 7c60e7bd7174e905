#pragma once

#include <concepts>

namespace flowsplit {

/// The penalty ν on s = |∇₃u1|²: `value(s)` is ν(s), and `derivative(s)` is ν′(s), the diffusivity proper.
///
/// Both are called for s ≥ 0 from several threads at once. ν must be finite and not negative, and ν′
/// positive. The energy has one minimum if ν(x²) is convex in x; otherwise a solver finds a local one.
template <class D>
concept Diffusivity = std::copy_constructible<D> && requires(const D& nu, double s) {
    { nu.value(s) } -> std::convertible_to<double>;
    { nu.derivative(s) } -> std::convertible_to<double>;
};

namespace detail {

/// True for the library's own policies, whose formulas also take a whole vector pack.
template <class D>
inline constexpr bool takes_packs = false;

}  // namespace detail
}  // namespace flowsplit
