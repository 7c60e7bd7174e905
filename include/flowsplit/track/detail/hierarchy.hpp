#pragma once

#include "flowsplit/track/detail/affine.hpp"
#include "flowsplit/track/detail/nodes.hpp"
#include "flowsplit/track/detail/stiffness.hpp"
#include "flowsplit/track/detail/subdivision.hpp"

namespace flowsplit::detail::paths {

/// What the fits of all of a layer's shapes share: W as each grid of splines sees it.
template <class Real>
struct Hierarchy {
    struct Level {
        Raster<Sym2<Real>> diagonal;
        Raster<Sym2<Real>> lumped;
        Index finer = 0;  ///< The level that this one subdivides into.
        Along along = Along::both;
        Vec2<Real> pitch{spacing, spacing};  ///< The pixels from one spline to the next.
        Raster<Sym2<Real>> compliance{};     ///< The diagonal's inverse, but 0 along an edge.
        Raster<Sym2<Real>> spread{};         ///< The same, but large along an edge.
        Raster<Real> presence{};             ///< From 0 for a node that sees nothing to 1.
    };

    const Stiffness<Real>& stiffness;
    AffineFit<Real> translation;
    AffineFit<Real> affine;
    List<Level> levels;  ///< The nodes themselves first, and then the square grids.
    Index squares = 0;

    /// For each square grid, two that are eight times as coarse along one axis. They pool a beam across its
    /// width, and a wave along its crests.
    List<List<Index>> ridges;

    explicit Hierarchy(const Stiffness<Real>& w)
        : stiffness(w), translation(w.lumped.extent, w.lumped, 1), affine(w.lumped.extent, w.lumped) {
        const Size size = w.lumped.extent;
        levels.push_back({w.lumped, w.lumped});
        for (Index i = 0; i < w.nodes.count(); ++i) levels[0].diagonal[i] = w.nodes[i].own;
        for (Index step = 2; step < std::max(size.width, size.height); step *= 2) {
            Level next{collected<Real>(levels.back().lumped, Along::both, squared_mask),
                       collected<Real>(levels.back().lumped), levels.count() - 1};
            next.pitch = Real(2) * levels.back().pitch;
            levels.push_back(std::move(next));
        }
        squares = levels.count();
        ridges.resize(levels.size());
        for (Index level = 1; level + 1 < squares; ++level) {
            if (levels[level].lumped.extent.width > 8) add_ridge(level, Along::x);
            if (levels[level].lumped.extent.height > 8) add_ridge(level, Along::y);
        }
        for (Level& level : levels) describe(level);
    }

private:
    /// Gives about Σ B² W from the finer grid's Σ B W. The second is 0.479 of the first along each axis.
    static constexpr Mask3<Real> squared_mask{Real(0.876 * 0.5625), Real(0.876 * 0.25),
                                              Real(0.876 * 0.015625)};

    void add_ridge(Index square, Along along) {
        Raster<Sym2<Real>> squared_across = levels[square].diagonal;
        for (Sym2<Real>& h : squared_across) h = Real(1 / 0.479) * h;
        for (Index step = 0, finer = square; step < 3; ++step, finer = levels.count() - 1) {
            Level next{collected<Real>(squared_across, along, squared_mask),
                       collected<Real>(levels[finer].lumped, along), finer, along};
            next.pitch = levels[finer].pitch;
            (along == Along::x ? next.pitch.x : next.pitch.y) *= 2;
            levels.push_back(std::move(next));
            squared_across = collected<Real>(squared_across, along);
        }
        ridges[square].push_back(levels.count() - 1);
    }

    static void describe(Level& level) {
        double once = 1e-20, twice = 1e-30;
        for (const Sym2<Real>& h : level.diagonal) once += trace(h), twice += square(double{trace(h)});
        const auto typical = static_cast<Real>(twice / once);
        level.compliance = level.spread = level.diagonal;
        level.presence = Raster<Real>(level.diagonal.extent);
        for (Index i = 0; i < level.diagonal.count(); ++i) {
            const Real mass = trace(level.diagonal[i]) / typical;
            const Axes<Real> h(level.diagonal[i]);
            const Real edge = Real(line_roundness) * h.strong;
            const auto inverse_of = [&](Real value) { return 1 / (value + Real(1e-5) * typical); };
            level.compliance[i] = h.with(inverse_of(h.strong), h.weak > edge ? inverse_of(h.weak) : 0);
            level.spread[i] = h.with(inverse_of(h.strong), inverse_of(std::max(h.weak, edge)));
            level.presence[i] = mass / (mass + Real(half_present));
        }
    }
};

}  // namespace flowsplit::detail::paths
