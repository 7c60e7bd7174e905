#pragma once

#include "flowsplit/detail/pack.hpp"
#include "flowsplit/diffusivity/concept.hpp"

namespace flowsplit {

/// ν(s) = s: smoothness with no regard for edges. The problem is then linear.
struct Quadratic {
    template <detail::Arithmetic Number>
    [[nodiscard]] FLOWSPLIT_INLINE Number value(const Number& s) const {
        return s;
    }

    template <detail::Arithmetic Number>
    [[nodiscard]] FLOWSPLIT_INLINE Number derivative(const Number& /*s*/) const {
        return detail::as<Number>(1);
    }
};

template <>
inline constexpr bool detail::takes_packs<Quadratic> = true;

}  // namespace flowsplit
