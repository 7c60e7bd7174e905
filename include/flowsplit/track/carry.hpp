#pragma once

#include <cmath>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/track/detail/completion.hpp"

namespace flowsplit {

/// Carries a vector at each point of the reference frame to where one frame's `displacement` has put that
/// point. Pixels that no known point reaches take after their neighbours, and all are 0 if there is none.
template <Scalar Real>
[[nodiscard]] FlowField<Real> carry(const FlowField<Real>& vectors, const FlowField<Real>& displacement) {
    using namespace detail;
    if (vectors.shape() != displacement.shape() || vectors.shape(2) != 2 || vectors.size() == 0) {
        throw InvalidInput("the vectors are " + shape_text(vectors.shape()) + " and the displacements " +
                           shape_text(displacement.shape()) + "; both must be height x width x 2");
    }
    const Size size{static_cast<Index>(vectors.shape(1)), static_cast<Index>(vectors.shape(0))};
    paths::Raster<Vec2<Real>> sums(size);
    paths::Raster<Sym2<Real>> weights(size);
    paths::for_each_cell(size, [&](Index x, Index y) {
        const Real *vector = &vectors(y, x, 0), *shift = &displacement(y, x, 0);
        if (!(std::abs(vector[0]) + std::abs(vector[1]) + std::abs(shift[0]) + std::abs(shift[1]) <
              Real(1e9)))
            return;
        const Real to_x = static_cast<Real>(x) + shift[0], to_y = static_cast<Real>(y) + shift[1];
        const auto left = static_cast<Index>(std::floor(to_x)), top = static_cast<Index>(std::floor(to_y));
        paths::for_each_cell({2, 2}, [&](Index i, Index j) {
            if (!sums.contains(left + i, top + j)) return;
            const Real share = (1 - std::abs(static_cast<Real>(left + i) - to_x)) *
                               (1 - std::abs(static_cast<Real>(top + j) - to_y));
            sums(left + i, top + j) += share * Vec2<Real>{vector[0], vector[1]};
            weights(left + i, top + j) = shifted(weights(left + i, top + j), share);
        });
    });
    paths::push_and_pull(sums, weights, Real(1e-3));
    auto carried = FlowField<Real>::from_shape(vectors.shape());
    Real* out = carried.data();
    for (const Vec2<Real>& vector : sums) *out++ = vector.x, *out++ = vector.y;
    return carried;
}

}  // namespace flowsplit
