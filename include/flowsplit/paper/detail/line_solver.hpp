#pragma once

#include <limits>

#include "flowsplit/detail/band_solver.hpp"
#include "flowsplit/detail/vec2.hpp"

// The equations of one pixel's time line, with its neighbours in space held. With R the stencil's reach,
//
//     (diagonal_t + A_t) u_t − onward_t u_{t+R} − onward_{t−R} u_{t−R} + g_t r_t = right_t
//     g_t·u_t − (1 + link_{t−1}²) r_t + link_t r_{t+1} + link_{t−1} r_{t−1} = 0
//
// The data term is given either as the matrices A, with no r, or as the Ties g and link.

namespace flowsplit::detail {

/// The smoothness term's part in one field's equation.
template <AnyPack P>
struct LineRow {
    P diagonal;
    P onward;
    Vec2<P> right;
    bool held;  ///< u is 0 here.
};

template <AnyPack P>
struct Tie {
    Vec2<P> g;
    P link;
};

/// The data term alone says nothing of the flow along an edge. The cycle takes it to be this share as stiff
/// there as across, so that rounding errors in that direction are not blown up.
template <class Real>
inline constexpr Real least_stiffness = std::same_as<Real, float> ? Real(1e-5) : Real(1e-8);

/// Call eliminate() for each field from first to last, then substitute() for each from last to first.
template <AnyPack P, int Reach, class Term>
class LineSolver {
public:
    using Real = typename P::Real;

    FLOWSPLIT_INLINE explicit LineSolver(Real* scratch) : solver_(scratch) {}

    FLOWSPLIT_INLINE void eliminate(const LineRow<P>& row, const Sym2<P>& a) {
        const Sym2<P> block = shifted(a, margin * row.diagonal);
        const P free = row.held ? Real{0} : Real{1};
        P below[band]{block.xy};
        below[band - 1] = -row.onward;
        solver_.eliminate(block.xx, below, row.right.x, free);
        below[0] = 0;
        solver_.eliminate(block.yy, below, row.right.y, free);
    }

    FLOWSPLIT_INLINE void eliminate(const LineRow<P>& row, const Tie<P>& tie) {
        solver_.eliminate(-margin * (1 + link_ * link_), {tie.g.x, tie.g.y, tie.link}, P(0));
        link_ = tie.link;
        eliminate(row, shifted(Sym2<P>{}, least_stiffness<Real> * squared(tie.g)));
    }

    FLOWSPLIT_INLINE Vec2<P> substitute() {
        const P y = solver_.substitute(), x = solver_.substitute();
        if constexpr (tied) solver_.substitute();
        return {x, y};
    }

private:
    static constexpr bool tied = std::same_as<Term, Tie<P>>;
    static constexpr int band = Reach * (tied ? 3 : 2);

    /// Raises each diagonal, so that rounding cannot change a pivot's sign.
    static constexpr Real margin = 1 + 4 * std::numeric_limits<Real>::epsilon();

    BandSolver<P, band> solver_;
    P link_ = 0;
};

}  // namespace flowsplit::detail
