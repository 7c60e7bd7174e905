#pragma once

#include <array>
#include <cstddef>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/error.hpp"
#include "flowsplit/core/grid.hpp"

namespace flowsplit {

/// The derivatives of a volume along (t, y, x), each of the volume's shape.
///
/// With the compact stencil, entry i is the difference from sample i to sample i + 1, and the last is 0.
/// With the central one it is the central difference at sample i, and the first and last are 0.
template <Scalar Real>
using Gradient = std::array<Volume<Real>, 3>;

namespace detail {

/// Calls visit(at, from, to, scale) for each difference (u[to] − u[from]) · scale along one axis, which
/// is stored at the flat index `at`. The gradient and its adjoint both follow from this one list.
template <Scalar Real, class Visit>
void for_each_difference(const Shape& shape, std::size_t axis, const Spacing& h, Stencil stencil,
                         const Visit& visit) {
    const std::size_t step = axis == 0 ? shape[1] * shape[2] : axis == 1 ? shape[2] : 1;
    const std::size_t block = step * shape[axis];
    const std::size_t back = stencil == Stencil::central ? step : 0;
    const auto scale = static_cast<Real>((back > 0 ? 0.5 : 1) / std::array{h.t, h.y, h.x}[axis]);
    for (std::size_t first = 0; first < shape[0] * shape[1] * shape[2]; first += block) {
        for (std::size_t at = first + back; at + step < first + block; ++at)
            visit(at, at - back, at + step, scale);
    }
}

}  // namespace detail

/// ∇₃u
template <Scalar Real>
Gradient<Real> gradient(const Volume<Real>& u, const Spacing& h = {}, Stencil stencil = Stencil::compact) {
    Gradient<Real> result;
    for (std::size_t axis = 0; axis < 3; ++axis) {
        result[axis] = Volume<Real>(u.shape(), Real{0});
        detail::for_each_difference<Real>(
            u.shape(), axis, h, stencil, [&](auto at, auto from, auto to, Real scale) {
                result[axis].data()[at] = (u.data()[to] - u.data()[from]) * scale;
            });
    }
    return result;
}

/// div₃ p, which is exactly −∇₃ᵀ p. Throws InvalidInput if the three volumes differ in shape.
template <Scalar Real>
Volume<Real> divergence(const Gradient<Real>& p, const Spacing& h = {}, Stencil stencil = Stencil::compact) {
    Volume<Real> result(p[0].shape(), Real{0});
    for (std::size_t axis = 0; axis < 3; ++axis) {
        if (p[axis].shape() != result.shape()) {
            throw InvalidInput(
                "the components of a gradient differ in shape: " + detail::shape_text(result.shape()) +
                " and " + detail::shape_text(p[axis].shape()));
        }
        detail::for_each_difference<Real>(result.shape(), axis, h, stencil,
                                          [&](auto at, auto from, auto to, Real scale) {
                                              result.data()[from] += p[axis].data()[at] * scale;
                                              result.data()[to] -= p[axis].data()[at] * scale;
                                          });
    }
    return result;
}

}  // namespace flowsplit
