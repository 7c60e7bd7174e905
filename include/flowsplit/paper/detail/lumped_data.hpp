#pragma once

#include <cmath>
#include <limits>

#include "flowsplit/detail/band_solver.hpp"
#include "flowsplit/detail/sweep.hpp"

namespace flowsplit::detail {

/// The coarse grids' model of the data term's Hessian K, which is dense in time: its row sums A.
///
/// They are exact for flows that are constant in time. That is where K matters, since against anything
/// faster u2 takes the load off the data term, and the smoothness in time outweighs what is left.
template <class Real>
struct LumpedData {
    Pencils<Real, 3> a;

    /// Its part in a time line's system, for which it needs no unknowns of its own.
    template <AnyPack P>
    class Columns {
    public:
        static constexpr int unknowns = 0;

        FLOWSPLIT_INLINE Columns(const LumpedData& data, const Visit<Real>& at)
            : a_(data.a.template line<P>(at.site)), ahead_(at.ahead) {}

        template <int Band>
        FLOWSPLIT_INLINE Sym2<P> eliminate(Index t, BandSolver<P, Band>& /*solver*/) {
            a_.prefetch(t, ahead_);
            return a_[t];
        }

    private:
        Line<P, 3> a_;
        Index ahead_;
    };
};

/// Adds the row sums of K on one fine pencil to A: the pulls against the constant flows (1, 0) and (0, 1).
template <AnyPack P, class Data, class Real>
FLOWSPLIT_INLINE inline void add_row_sums(const Data& data, const Visit<Real>& at, Index fields,
                                          Line<P, 3> a) {
    const Line<P, 2> q{at.scratch};
    for (int j = 0; j < 2; ++j) {
        const Vec2<P> e{as<P>(1 - j), as<P>(j)};
        for (Index t = 0; t < fields; ++t) q.set(t, e);
        data.pull(at, q, P(0), q);
        for (Index t = 0; t < fields; ++t) {
            a.set(t, a[t] + Sym2<P>{e.x * q[t].x, Real(0.5) * (e.x * q[t].y + e.y * q[t].x), e.y * q[t].y});
        }
    }
}

/// A row sum may be indefinite. This shifts it until it is definite by more than rounding.
template <AnyPack P>
FLOWSPLIT_INLINE inline Sym2<P> made_definite(const Sym2<P>& a) {
    using Real = typename P::Real;
    const P skew = Real(0.5) * (a.xx - a.yy);
    const P radius = sqrt(skew * skew + a.xy * a.xy);
    const P smaller_eigenvalue = Real(0.5) * trace(a) - radius;
    return shifted(a, max(256 * std::numeric_limits<Real>::epsilon() * radius - smaller_eigenvalue, P(0)));
}

}  // namespace flowsplit::detail
