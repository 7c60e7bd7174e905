#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "flowsplit/coherent/detail/field_system.hpp"

// Red-black over-relaxation of a FieldSystem. A half sweep carries a value one pixel, so a tile with a halo
// as wide as the half sweeps are many gets the very bits that the whole field would.
namespace flowsplit::detail {

struct Sweeps {
    int sweeps = 0;  ///< At most 32.
    double overrelaxation = 1;
};

/// The pixels from `left` and `top` to before `right` and `bottom`.
struct Extent {
    Index left, top, right, bottom;
};

/// Each half sweep follows the one before at a row's distance, so all are done while the rows are in cache.
/// Those rows are held in a ring, with their even and odd columns apart so that a pack has one colour.
template <AnyPack P>
class RedBlackTile {
public:
    using Real = typename P::Real;
    static constexpr Index widest_core = 224;       ///< So that the ring fits in 512 KB.
    static constexpr Index grain = 2 * most_lanes;  ///< Cores start at multiples of this.

    FLOWSPLIT_INLINE RedBlackTile(const FieldSystem<Real>& system, Size size, Extent core, Sweeps sweeps)
        : system_(system),
          size_(size),
          core_(core),
          halves_(2 * sweeps.sweeps),
          omega_(static_cast<Real>(sweeps.overrelaxation)),
          outer_(grown(halves_)),
          slots_(std::min(halves_, size.height) + fronts + 1),
          memory_(new Real[static_cast<std::size_t>(slots_ * row_size + most_lanes)]) {
        void* start = memory_.get();
        std::size_t space = sizeof(Real) * most_lanes;
        ring_ = static_cast<Real*>(std::align(space, 0, start, space));
    }

    FLOWSPLIT_INLINE void run(const VectorPlane<Real>& from, const VectorPlane<Real>& to) const {
        clear(outer_.top - 1);
        load(from, outer_.top);
        for (Index front = outer_.top; front + 1 < core_.bottom + halves_; front += fronts) {
            for (Index y = front + 1; y <= std::min(front + fronts, outer_.bottom); ++y)
                y < outer_.bottom ? load(from, y) : clear(y);
            for (Index half = std::max<Index>(front + 1 - outer_.bottom, 0); half < halves_; ++half) {
                const Extent needed = grown(halves_ - 1 - half);
                if (front + fronts - half <= needed.top) break;
                for (Index y = std::max(front - half, needed.top);
                     y < std::min(front + fronts - half, needed.bottom); ++y)
                    relax(y, (y + half) % 2, needed);
            }
            for (Index y = std::max(front + 1 - halves_, core_.top);
                 y < std::min(front + fronts + 1 - halves_, core_.bottom); ++y)
                store(y, to);
        }
    }

private:
    static constexpr Index fronts =
        3;  // the rows that a half sweep takes at a time, while in the first cache

    // A row is, for each parity of x, these arrays. Each has room for zeros before and after it.
    enum Array : std::uint8_t { vx, vy, bx, by, xx, xy, yy, east, south, arrays };
    static constexpr Index pitch = widest_core / 2 + 64 + most_lanes;
    static constexpr Index row_size = 2 * pitch * Index{arrays} + most_lanes;

    [[nodiscard]] FLOWSPLIT_INLINE Extent grown(Index halo) const {
        constexpr Index pair = 2 * P::lanes;
        return {std::max<Index>(core_.left - halo, 0) / pair * pair, std::max<Index>(core_.top - halo, 0),
                std::min(core_.right + halo, size_.width), std::min(core_.bottom + halo, size_.height)};
    }

    [[nodiscard]] FLOWSPLIT_INLINE Real* line(Index y, Index parity) const {
        const auto slot = static_cast<unsigned>(y + 1) % static_cast<unsigned>(slots_);
        return ring_ + slot * row_size + most_lanes + parity * pitch * Index{arrays};
    }

    [[nodiscard]] FLOWSPLIT_INLINE Index length() const {
        return ceil_div(outer_.right - outer_.left, 2 * P::lanes) * P::lanes;
    }

    FLOWSPLIT_INLINE void clear(Index y) const {
        for (Index k = 0; k < 2 * Index{arrays}; ++k) std::fill_n(line(y, 0) + k * pitch, length(), Real{0});
    }

    FLOWSPLIT_INLINE void load(const VectorPlane<Real>& flow, Index y) const {
        const Plane<Real>* const planes[]{&flow.x,
                                          &flow.y,
                                          &system_.b.x,
                                          &system_.b.y,
                                          &system_.inverse_xx,
                                          &system_.inverse_xy,
                                          &system_.inverse_yy,
                                          &system_.links.x,
                                          &system_.links.y};
        const Index count = length(), whole = (outer_.right - outer_.left) / 2;
        Real* even = line(y, 0);
        for (const Plane<Real>* plane : planes) {
            const Real* const row = plane->row(y) + outer_.left;
            Real* const odd = even + pitch * Index{arrays};
            for (Index j = 0; j < count; j += P::lanes) {
                prefetch(row + plane->stride() + 2 * j);
                const P a = P::load(row + 2 * j), b = P::load(row + 2 * j + P::lanes);
                every_other<0>(a, b).store(even + j), every_other<1>(a, b).store(odd + j);
            }
            even[-1] = odd[-1] = 0;
            P(0).store(even + (outer_.right - outer_.left - whole)), P(0).store(odd + whole);
            even[count] = odd[count] = 0;
            even += pitch;
        }
    }

    FLOWSPLIT_INLINE void store(Index y, const VectorPlane<Real>& flow) const {
        const Real* even = line(y, 0) + (core_.left - outer_.left) / 2;
        for (Real* const row : {flow.x.row(y) + core_.left, flow.y.row(y) + core_.left}) {
            for (Index j = 0; 2 * j < core_.right - core_.left; j += P::lanes) {
                const P a = P::load(even + j), b = P::load(even + pitch * Index{arrays} + j);
                interleaved<0>(a, b).store(row + 2 * j), interleaved<1>(a, b).store(row + 2 * j + P::lanes);
            }
            even += pitch;
        }
    }

    FLOWSPLIT_INLINE void relax(Index y, Index parity, const Extent& needed) const {
        Real* const own = line(y, parity);
        const Real *const west = line(y, 1 - parity) + parity - 1, *const above = line(y - 1, parity),
                          *const below = line(y + 1, parity);
        const P omega = omega_;
        const Index end = (needed.right - outer_.left + 1) / 2;
        for (Index j = (needed.left - outer_.left) / 2; j < end; j += P::lanes) {
            const auto at = [j](const Real* start, Array array)
                                FLOWSPLIT_INLINE { return P::load(start + Index{array} * pitch + j); };
            const auto flow = [&](const Real* start)
                                  FLOWSPLIT_INLINE { return Vec2<P>{at(start, vx), at(start, vy)}; };
            const Vec2<P> pulled = Vec2<P>{at(own, bx), at(own, by)} + at(west, east) * flow(west) +
                                   at(own, east) * flow(west + 1) + at(above, south) * flow(above) +
                                   at(own, south) * flow(below);
            const Vec2<P> v = flow(own);
            const Vec2<P> next = v + omega * (Sym2<P>{at(own, xx), at(own, xy), at(own, yy)} * pulled - v);
            next.x.store(own + j), next.y.store(own + pitch + j);
        }
    }

    const FieldSystem<Real>& system_;
    Size size_;
    Extent core_;
    Index halves_;
    Real omega_;
    Extent outer_;
    Index slots_;
    std::unique_ptr<Real[]> memory_;
    Real* ring_ = nullptr;
};

/// Sets `to`, which is not extended, to the flow that the sweeps make of `from`.
template <class Target, class Real>
void relax_red_black(const FieldSystem<Real>& system, const VectorPlane<Real>& from, Sweeps sweeps,
                     const VectorPlane<Real>& to) {
    using Any = RedBlackTile<Pack<Real, 1>>;
    const Size size = from.x.size();
    const Index grains = ceil_div(size.width, Any::grain), across = ceil_div(size.width, Any::widest_core);
    // Enough tiles to come out even among the threads, unless they would be mostly halo.
    const Index down = std::clamp<Index>(size.height / 48, 1, across % hands() == 0 ? 1 : hands());
    for_each_piece(across * down, [&](Index tile) {
        const Index column = tile % across, row = tile / across;
        const Extent core{grains * column / across * Any::grain, size.height * row / down,
                          std::min(grains * (column + 1) / across * Any::grain, size.width),
                          size.height * (row + 1) / down};
        Target::template run<Real>(
            [&]<class P>() FLOWSPLIT_INLINE { RedBlackTile<P>(system, size, core, sweeps).run(from, to); });
    });
}

}  // namespace flowsplit::detail
