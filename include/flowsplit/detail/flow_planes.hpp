#pragma once

#include <algorithm>

#include "flowsplit/detail/filters.hpp"
#include "flowsplit/detail/tensors.hpp"

// Flow fields, to and from planes.
namespace flowsplit::detail {

/// Runs the kernel `[]<class P>(Real* x, Real* y, Index pixels_before)` on whole packs and then single
/// pixels.
template <class Real, class Kernel>
void along_pairs(const VectorPlane<Real>& planes, int threads, const Kernel& kernel) {
    using Wide = PortableTarget::PackOf<Real>;
    const Index width = planes.x.size().width;
    const auto rows = [&, width](std::size_t top, std::size_t bottom) {
        for (auto y = static_cast<Index>(top); y < static_cast<Index>(bottom); ++y) {
            Real *const u = planes.x.row(y), *const v = planes.y.row(y);
            Index x = 0;
            for (; x + Wide::lanes <= width; x += Wide::lanes)
                kernel.template operator()<Wide>(u + x, v + x, y * width + x);
            for (; x < width; ++x) kernel.template operator()<Pack<Real, 1>>(u + x, v + x, y * width + x);
        }
    };
    for_each_strip(static_cast<std::size_t>(planes.x.size().height), static_cast<std::size_t>(width), threads,
                   rows);
}

/// Fills the planes, at the size they have, from (x, y) pairs stored row by row.
template <class Real>
void from_pairs(const Real* pairs, const VectorPlane<Real>& to, int threads = 1) {
    along_pairs(to, threads, [pairs]<class P>(Real* x, Real* y, Index i) FLOWSPLIT_INLINE {
        const P a = P::load(pairs + 2 * i), b = P::load(pairs + 2 * i + P::lanes);
        every_other<0>(a, b).store(x), every_other<1>(a, b).store(y);
    });
    to.extend();
}

template <class Real>
void to_pairs(const VectorPlane<Real>& from, Real* pairs, int threads = 1) {
    along_pairs(from, threads, [pairs]<class P>(const Real* x, const Real* y, Index i) FLOWSPLIT_INLINE {
        const P u = P::load(x), v = P::load(y);
        interleaved<0>(u, v).store(pairs + 2 * i), interleaved<1>(u, v).store(pairs + 2 * i + P::lanes);
    });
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
