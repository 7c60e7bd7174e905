#pragma once

#include <algorithm>

#include "flowsplit/detail/filters.hpp"
#include "flowsplit/detail/tensors.hpp"

// Flow fields, to and from planes.
namespace flowsplit::detail {

/// Fills the planes, at the size they have, from (x, y) pairs stored row by row.
template <class Real>
void from_pairs(const Real* pairs, const VectorPlane<Real>& to) {
    const Size size = to.x.size();
    for (Index y = 0; y < size.height; ++y, pairs += 2 * size.width) {
        Real* const u = to.x.row(y);
        Real* const v = to.y.row(y);
        for (Index x = 0; x < size.width; ++x) u[x] = pairs[2 * x], v[x] = pairs[2 * x + 1];
    }
    to.extend();
}

template <class Real>
void to_pairs(const VectorPlane<Real>& from, Real* pairs) {
    const Size size = from.x.size();
    for (Index y = 0; y < size.height; ++y, pairs += 2 * size.width) {
        const Real* const u = from.x.row(y);
        const Real* const v = from.y.row(y);
        for (Index x = 0; x < size.width; ++x) pairs[2 * x] = u[x], pairs[2 * x + 1] = v[x];
    }
}

/// A flow found on smaller frames, interpolated onto frames of this size and measured in their pixels.
template <class Target, Scalar Real>
Flow<Real> enlarged(const Flow<Real>& reduced, Size size, int threads) {
    auto flow = uninitialised<Flow<Real>>(
        {reduced.shape(0), static_cast<std::size_t>(size.height), static_cast<std::size_t>(size.width), 2});
    const auto fields = static_cast<Index>(reduced.shape(0));
    const Index tasks = std::min<Index>(thread_count(threads), fields);
    parallel_for(threads, tasks, [&](Index task, int) {
        const VectorPlane<Real> from(
            {static_cast<Index>(reduced.shape(2)), static_cast<Index>(reduced.shape(1))});
        const VectorPlane<Real> to(size);
        for (Index t = fields * task / tasks; t < fields * (task + 1) / tasks; ++t) {
            from_pairs(&reduced(t, 0, 0, 0), from);
            resample_flow<Target>(from, to);
            to_pairs(to, &flow(t, 0, 0, 0));
        }
    });
    return flow;
}

}  // namespace flowsplit::detail
