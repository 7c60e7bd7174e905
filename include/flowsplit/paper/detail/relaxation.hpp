#pragma once

#include <array>

#include "flowsplit/paper/detail/diffusion.hpp"
#include "flowsplit/paper/detail/line_solver.hpp"

namespace flowsplit::detail {

/// One grid of the V-cycle, with its share of the linear system  (K − α1 div₃ ν′ ∇₃ + α3) z = b,
/// where K is the data term's Hessian.
template <class Real>
struct Level {
    explicit Level(Mesh<Real> cells) : mesh(std::move(cells)), kappa(layout()), z(layout()) {}

    [[nodiscard]] const Layout& layout() const { return mesh.layout(); }

    /// Whether a forward sweep comes to the pencil in direction d before it comes to (y, column).
    [[nodiscard]] FLOWSPLIT_INLINE bool comes_first(std::size_t d, Index y, Index column) const {
        const Index reach = mesh.reach();
        if (d >= 2) return row_comes_first(layout(), y + reach * directions[d][0], y);
        return d == 0 ? column >= reach : column + reach >= layout().columns;
    }

    Mesh<Real> mesh;
    Pencils<Real, 1> kappa;
    Pencils<Real, 2> z;  ///< Holds b until the first sweep.
    Pairing down;        ///< How the rows merge into the next level's.
    Pairing across;      ///< And the columns.
};

/// The terms of the system that are the same on every level.
struct LineTerms {
    double alpha3 = 0;
    double floor = 0;  ///< Added to each pivot, for flows that nothing determines.
    bool pin_last_field = false;
};

/// One sweep over a level.
template <class Real>
struct Relaxation {
    const Level<Real>& level;
    const LineTerms& terms;
    const Level<Real>* coarse;  ///< Null on the way down the cycle.
    /// What the caller reads after each pencil. It is fetched meanwhile, as the sweep leaves memory idle.
    std::array<const Pencils<Real, 2>*, 2> wanted{&level.z, &level.z};
};

/// The packs of scratch memory that relax() takes for each field.
inline constexpr Index relaxation_scratch = 2 + 3 * BandSolver<Pack<float, 1>, 6>::scratch_per_unknown;

/// Gauss-Seidel on one pencil: solves exactly for each pixel's time line of z, with its neighbours held.
/// K is dense in time, but with the data term's own unknowns put back the system is banded.
///
/// Write the system as D z − Σ weight · z_neighbour = b. On the way down z starts from zero, so only the
/// neighbours that come first pull on it, and this returns Σ z·D z. On the way up z gains D⁻¹ of the pull
/// that is new since then: that of the later neighbours, and of the corrections to the earlier ones. So b is
/// not kept, and the corrections need no pass of their own.
template <AnyPack P, int Reach, class Data, class Real>
FLOWSPLIT_INLINE inline P relax_lines(const Relaxation<Real>& sweep, const Data& data,
                                      const Visit<Real>& at) {
    const auto& [level, terms, coarse, wanted] = sweep;
    const Layout& layout = level.layout();
    const Star<P, Reach> star(level.mesh, level.kappa, at.y, at.column);
    const bool down = coarse == nullptr;

    const auto zeros = level.z.template line<P>(layout.zeros());
    Line<P, 2> pulling[4];
    FLOWSPLIT_UNROLL
    for (std::size_t d = 0; d < 4; ++d) {
        const bool first = level.comes_first(d, at.y, at.column);
        pulling[d] = first == down ? level.z.template line<P>(star.end[d]) : zeros;
        if (const Index y = at.y + Reach * directions[d][0]; !down && first && y >= 0 && y < layout.rows) {
            const Index column = at.column + Reach * directions[d][1] - star.end[d].lane * layout.columns;
            const Site parent = coarse->layout().site(level.down.parent(y), level.across.parent(column));
            pulling[d] = coarse->z.template line<P>({parent.sample, star.end[d].lane});
        }
    }

    const auto z = level.z.template line<P>(at.site);
    const auto b = down ? z : zeros, before = down ? zeros : z;
    const Index fields = layout.fields;
    const Line<P, 2> rights{at.scratch};
    const P constant = as<P>(terms.alpha3) * star.area + as<P>(terms.floor);
    const Index pinned = terms.pin_last_field ? fields - 1 : -1;
    const Index ahead = at.ahead;
    const Line<P, 2> soon[2]{wanted[0]->template line<P>(at.site), wanted[1]->template line<P>(at.site)};
    const auto term = data.template terms<P>(at);
    LineSolver<P, Reach, decltype(term(0))> solver(at.scratch + fields * Line<P, 2>::step);
    for (Index t = 0; t < fields; ++t) {
        const P onward = star.weight_onward(t);
        P diagonal = constant + onward + star.weight_onward(t - Reach);
        Vec2<P> right = b[t];
        FLOWSPLIT_UNROLL
        for (std::size_t d = 0; d < 4; ++d) {
            const P weight = star.weight(d, t);
            diagonal += weight;
            right += weight * pulling[d][t];
        }
        rights.set(t, right);
        star.prefetch(t, ahead), z.prefetch(t, ahead), soon[0].prefetch(t, 0), soon[1].prefetch(t, 0);
        solver.eliminate({diagonal, onward, right, t == pinned}, term(t));
    }
    P sum = 0;
    for (Index t = fields - 1; t >= 0; --t) {
        const Vec2<P> value = solver.substitute();
        z.set(t, before[t] + value);
        sum += dot(rights[t], value);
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
