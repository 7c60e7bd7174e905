#pragma once

#include <array>

#include "flowsplit/detail/pencils.hpp"
#include "flowsplit/detail/tensors.hpp"

// Flows, to and from the solvers' layout.

namespace flowsplit::detail {

/// The flow with each component multiplied by its scale.
template <Scalar Real>
Flow<Real> to_flow(const Pencils<Real, 2>& pencils, const Shape& shape, std::array<double, 2> scale,
                   int threads) {
    auto flow = uninitialised<Flow<Real>>({shape[0], shape[1], shape[2], 2});
    const Layout& layout = pencils.layout();
    const auto width = static_cast<Index>(shape[2]);
    for_each_pencil_row(threads, layout.rows, [&](Index y) {
        const auto scale_x = static_cast<Real>(scale[0]);
        const auto scale_y = static_cast<Real>(scale[1]);
        const Index lanes = layout.lanes;
        for (Index t = 0; t < layout.fields; ++t) {
            Real* const row = flow.data() + 2 * (t * layout.rows + y) * width;
            pencils.visit_row(t, y, width, [=](Index x, const Real* u) {
                row[2 * x] = scale_x * u[0];
                row[2 * x + 1] = scale_y * u[lanes];
            });
        }
    });
    return flow;
}

/// The reverse of to_flow(), for the first `fields` fields.
template <Scalar Real>
void from_flow(const Flow<Real>& flow, const Pencils<Real, 2>& pencils, Index fields,
               std::array<double, 2> scale, int threads) {
    const Layout& layout = pencils.layout();
    const auto width = static_cast<Index>(flow.shape(2));
    for_each_pencil_row(threads, layout.rows, [&](Index y) {
        for (Index t = 0; t < fields; ++t) {
            const Real* const row = flow.data() + 2 * (t * layout.rows + y) * width;
            pencils.visit_row(t, y, width, [&](Index x, Real* u) {
                u[0] = static_cast<Real>(row[2 * x] / scale[0]);
                u[layout.lanes] = static_cast<Real>(row[2 * x + 1] / scale[1]);
            });
        }
    });
}

}  // namespace flowsplit::detail
