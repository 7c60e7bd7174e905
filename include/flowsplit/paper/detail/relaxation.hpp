#pragma once

#include <limits>

#include "flowsplit/detail/band_solver.hpp"
#include "flowsplit/paper/detail/diffusion.hpp"

namespace flowsplit::detail {

/// One grid of the V-cycle, with its share of the linear system  (K − α1 div₃ ν′ ∇₃ + α3) z = b,
/// where K is the data term's Hessian.
template <class Real>
struct Level {
    explicit Level(Mesh<Real> cells) : mesh(std::move(cells)), kappa(layout()), b(layout()), z(layout()) {}

    [[nodiscard]] const Layout& layout() const { return mesh.layout(); }

    /// Whether a forward sweep comes to the pencil in direction d before it comes to (y, column).
    [[nodiscard]] FLOWSPLIT_INLINE bool comes_first(std::size_t d, Index y, Index column) const {
        const Index reach = mesh.reach();
        if (d >= 2) return row_comes_first(layout(), y + reach * directions[d][0], y);
        if (layout().columns == reach) return false;
        return d == 0 ? column >= reach : column + reach >= layout().columns;
    }

    Mesh<Real> mesh;
    Pencils<Real, 1> kappa;
    Pencils<Real, 2> b;
    Pencils<Real, 2> z;
    Pairing down;    ///< How the rows merge into the next level's.
    Pairing across;  ///< And the columns.
};

/// The terms of the system that are the same on every level.
struct LineTerms {
    double alpha3 = 0;
    double floor = 0;  ///< Added to each pivot, for flows that nothing determines.
    bool pin_last_field = false;
};

/// One sweep over a level. On the way down the cycle, `coarse` is null.
template <class Real>
struct Relaxation {
    const Level<Real>& level;
    const LineTerms& terms;
    const Level<Real>* coarse;
};

/// The data term alone says nothing of the flow along an edge. The cycle takes it to be this share as stiff
/// there as across, so that rounding errors in that direction are not blown up.
template <class Real>
inline constexpr Real least_stiffness = std::same_as<Real, float> ? Real(1e-5) : Real(1e-8);

/// The packs of scratch memory that relax() takes for each field.
inline constexpr Index relaxation_scratch = 3 * BandSolver<Pack<float, 1>, 6>::scratch_per_unknown;

/// Gauss-Seidel on one pencil: solves exactly for each pixel's time line of z, with its neighbours held.
/// K is dense in time, but with the data term's own unknowns put back the system is banded.
///
/// On the way down z starts from zero. On the way up, a neighbour not yet revisited
/// still lacks its parent's correction, which is added here and so needs no pass of its own.
/// Returns Σ b·z.
template <AnyPack P, int Reach, class Data, class Real>
FLOWSPLIT_INLINE inline P relax_lines(const Relaxation<Real>& sweep, const Data& data,
                                      const Visit<Real>& at) {
    const auto& [level, terms, coarse] = sweep;
    using Columns = typename Data::template Columns<P>;
    constexpr int band = Reach * (2 + Columns::unknowns);
    const Layout& layout = level.layout();
    const Star<P, Reach> star(level.mesh, level.kappa, at.y, at.column);

    const auto zeros = level.z.template line<P>(layout.zeros());
    Line<P, 2> neighbour[4];
    Line<P, 2> correction[4];
    FLOWSPLIT_UNROLL
    for (std::size_t d = 0; d < 4; ++d) {
        const bool first = level.comes_first(d, at.y, at.column);
        neighbour[d] = coarse != nullptr || first ? level.z.template line<P>(star.end[d]) : zeros;
        correction[d] = zeros;
        const Index y = at.y + Reach * directions[d][0];
        const bool itself = star.end[d].sample == at.site.sample;
        if (coarse != nullptr && (first || itself) && y >= 0 && y < layout.rows) {
            const Index column = at.column + Reach * directions[d][1] - star.end[d].lane * layout.columns;
            const Site parent = coarse->layout().site(level.down.parent(y), level.across.parent(column));
            correction[d] = coarse->z.template line<P>({parent.sample, star.end[d].lane});
        }
    }

    const auto b = level.b.template line<P>(at.site);
    const auto z = level.z.template line<P>(at.site);
    const P constant = as<P>(terms.alpha3) * star.area + as<P>(terms.floor);
    const Index fields = layout.fields;
    const Index pinned = terms.pin_last_field ? fields - 1 : -1;
    const Index ahead = at.ahead;
    const auto oncoming = level.z.template line<P>(coarse != nullptr ? star.end[2] : at.site);
    Columns columns(data, at);
    BandSolver<P, band> solver(at.scratch);
    for (Index t = 0; t < fields; ++t) {
        star.prefetch(t, ahead);
        b.prefetch(t, ahead);
        oncoming.prefetch(t, ahead);
        const P onward = star.weight_onward(t);
        P diagonal = constant + onward + star.weight_onward(t - Reach);
        Vec2<P> right = b[t];
        FLOWSPLIT_UNROLL
        for (std::size_t d = 0; d < 4; ++d) {
            const P weight = star.weight(d, t);
            diagonal += weight;
            right += weight * (neighbour[d][t] + correction[d][t]);
        }
        const Sym2<P> block =
            shifted(columns.eliminate(t, solver), (1 + 4 * std::numeric_limits<Real>::epsilon()) * diagonal);
        const P free = t == pinned ? Real{0} : Real{1};
        P below[band]{block.xy};
        below[band - 1] = -onward;
        solver.eliminate(block.xx, below, right.x, free);
        below[0] = 0;
        solver.eliminate(block.yy, below, right.y, free);
    }
    P sum = 0;
    for (Index t = fields - 1; t >= 0; --t) {
        Vec2<P> value;
        value.y = solver.substitute();
        value.x = solver.substitute();
        FLOWSPLIT_UNROLL
        for (int k = 0; k < Columns::unknowns; ++k) solver.substitute();
        z.set(t, value);
        sum += dot(b[t], value);
    }
    return sum;
}

template <class Target, class Real, class Data>
double relax(const Relaxation<Real>& sweep, const Data& data, const Visit<Real>& at) {
    return run_with_reach<Target>(sweep.level.mesh, [&]<class P, int Reach>() FLOWSPLIT_INLINE {
        return total(relax_lines<P, Reach>(sweep, data, at));
    });
}

}  // namespace flowsplit::detail
