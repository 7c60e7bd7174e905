#pragma once

#include "flowsplit/detail/pencils.hpp"

namespace flowsplit::detail {

/// Solves the split's two coupled chains along one time line in each lane:
///
///     u_t − doubt_t q_t + Σ k (q_neighbour − q_t) = v_t
///     q_t +   links_t u_t − Σ c (u_neighbour − u_t) = pull_t
///
/// q is 0 beyond both ends. This is block elimination, but what the past passes on is kept apart from the
/// link to the future, as in a Kalman filter. Every term of a pivot then has the same sign, so float is
/// accurate for any cutoff and any length of clip.
template <AnyPack P>
class TimeLine {
public:
    static constexpr int scratch_per_field = 7;

    struct Unknowns {
        Vec2<P> q;
        Vec2<P> u;
    };

    /// The weights k and c of the link between two fields.
    struct Link {
        P k;
        P c;
    };

    FLOWSPLIT_INLINE TimeLine(typename P::Real* scratch, const P& first_k)
        : stack_{scratch}, alpha_(first_k) {}

    /// Call for each field from first to last, with its link to the next.
    FLOWSPLIT_INLINE void eliminate(Index t, const P& doubt, const P& links, const Link& next,
                                    const Vec2<P>& v, const Vec2<P>& pull) {
        const P alpha = alpha_ + doubt;
        const P beta = beta_ + 1;
        const P gamma = gamma_ + links;
        const P scale = P(1) / ((alpha + next.k) * (gamma + next.c) + beta * beta);
        const Sym2<P> inverse = scale * Sym2<P>{-(gamma + next.c), beta, alpha + next.k};
        alpha_ = next.k * (scale * (beta * beta + alpha * (gamma + next.c)));
        beta_ = next.k * inverse.xy * next.c;
        gamma_ = next.c * (scale * (beta * beta + gamma * (alpha + next.k)));

        const Unknowns z = times(inverse, {v + carried_.q, pull + carried_.u});
        carried_ = through(next, z);
        const P values[]{inverse.xx, inverse.xy, inverse.yy, z.q.x, z.q.y, z.u.x, z.u.y};
        FLOWSPLIT_UNROLL
        for (int i = 0; i < scratch_per_field; ++i) stack_.set(t, i, values[i]);
    }

    /// Then call for each field from last to first.
    FLOWSPLIT_INLINE Unknowns substitute(Index t, const Link& next) {
        const Unknowns more = times({stack_(t, 0), stack_(t, 1), stack_(t, 2)}, through(next, later_));
        return later_ = {Vec2<P>{stack_(t, 3), stack_(t, 4)} + more.q,
                         Vec2<P>{stack_(t, 5), stack_(t, 6)} + more.u};
    }

private:
    FLOWSPLIT_INLINE static Unknowns times(const Sym2<P>& m, const Unknowns& x) {
        return {m.xx * x.q + m.xy * x.u, m.xy * x.q + m.yy * x.u};
    }
    FLOWSPLIT_INLINE static Unknowns through(const Link& link, const Unknowns& x) {
        return {-link.k * x.q, link.c * x.u};
    }

    Line<P, scratch_per_field> stack_;
    P alpha_;  // the past's part of the next block is (−α, β; β, γ)
    P beta_ = 0;
    P gamma_ = 0;
    Unknowns carried_{};
    Unknowns later_{};
};

}  // namespace flowsplit::detail
