#pragma once

#include "flowsplit/operators/derivatives.hpp"
#include "flowsplit/paper/detail/reduced_data.hpp"
#include "flowsplit/paper/detail/time_coupling.hpp"

namespace flowsplit::detail {

/// Calls store(t, y, rows) with the derivatives of each row of each field, on several threads.
template <class Real, class Problem, class Store>
void for_each_derivative_row(const Problem& problem, const Store& store) {
    const Shape shape = problem.shape();
    for_each_pencil_row(problem.options().threads, static_cast<Index>(shape[1]), [&](Index y) {
        DerivativeRows<Real> rows(problem.grey(), problem.options().derivatives, problem.spacing());
        for (Index t = 0; t < static_cast<Index>(shape[0]); ++t) {
            rows.compute(t, y);
            store(t, y, rows);
        }
    });
}

/// The data term and the norm of u2, minimised over u2. For each pixel, with e = g·u1 + f_t, that is
///
///     eᵀ S⁻¹ e,        S = I + gᵀ T g.
///
/// S = L D Lᵀ is factored once, and g and f_t are stored divided by √D. In those terms S = L Lᵀ, where L
/// has a unit diagonal and −c g_t·g_{t−1} under it, so the factor takes no memory of its own.
template <class Real, class Target>
class BrightnessData final : public ReducedData<Real> {
public:
    template <class Problem>
    BrightnessData(const Problem& problem, const Layout& layout, const Sweeper<Real, Target>& sweep)
        : coupling_(TimeCoupling::of(problem)), g_(layout), ft_(layout), pivot_(layout) {
        const auto width = static_cast<Index>(problem.shape()[2]);
        for_each_derivative_row<Real>(problem, [&](Index t, Index y, const DerivativeRows<Real>& f) {
            g_.visit_row(t, y, width, [fx = f.x(), fy = f.y(), lanes = layout.lanes](Index x, Real* g) {
                g[0] = fx[x];
                g[lanes] = fy[x];
            });
            ft_.visit_row(t, y, width, [from = f.t()](Index x, Real* ft) { *ft = from[x]; });
        });
        sweep(layout, Order::any,
              [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE { factor<P>(at.site); });
    }

    /// eᵀ S⁻¹ e = |L⁻¹ e|²
    double energy(const Visit<Real>& at, Real* u1) const override {
        return Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            P sum = 0;
            substitute_forward(at, Line<P, 2>{u1}, P(1),
                               [&](Index, const P& y) FLOWSPLIT_INLINE { sum += y * y; });
            return total(sum);
        });
    }

    /// q = g r, where r = S⁻¹ e.
    void pull(const Visit<Real>& at, Real* u1, Real offset, Real* out) const override {
        Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            const Line<P, 2> q{out};
            const auto g = g_.template line<P>(at.site);
            const P c = as<P>(coupling_.c);
            substitute_forward(at, Line<P, 2>{u1}, P(offset),
                               [&](Index t, const P& y) FLOWSPLIT_INLINE { q.set(t, 0, y); });
            P r = 0;
            for (Index t = coupling_.fields - 1; t >= 0; --t) {
                r = q(t, 0) + c * dot(g[t], g[t + 1]) * r;
                q.set(t, r * g[t]);
            }
        });
    }

    /// Σ (∇f·u + f_t)²
    double residual(const Visit<Real>& at, Real* u, Real* /*q*/) const override {
        return Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            P sum = 0;
            for (Index t = 0; t < coupling_.fields; ++t) {
                const P r =
                    dot(g_.template line<P>(at.site)[t], Line<P, 2>{u}[t]) + ft_.template line<P>(at.site)[t];
                sum += pivot_.template line<P>(at.site)[t] * r * r;
            }
            return total(sum);
        });
    }

    double relax(const Relaxation<Real>& relaxation, const Visit<Real>& at) const override {
        return detail::relax<Target>(relaxation, *this, at);
    }

    /// Its part in each field of a time line's saddle-point system, which has r as a third unknown.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE auto terms(const Visit<Real>& at) const {
        return [g = g_.template line<P>(at.site), c = as<P>(coupling_.c), ahead = at.ahead](Index t)
                   FLOWSPLIT_INLINE {
                       g.prefetch(t, ahead);
                       return Tie<P>{g[t], c * dot(g[t], g[t + 1])};
                   };
    }

private:
    /// D_t = c |g_t|² + p_t, where p_t = 1 + c (|g_t|² p_{t−1} + c (g_t × g_{t−1})²) / D_{t−1}.
    /// No term is negative, so float keeps its accuracy however large c is.
    template <AnyPack P>
    FLOWSPLIT_INLINE void factor(Site site) const {
        const auto g = g_.template line<P>(site);
        const auto ft = ft_.template line<P>(site);
        const P c = as<P>(coupling_.c);
        Vec2<P> earlier{};                          // g_{t−1} / √D_{t−1}
        P share = as<P>(coupling_.free_before(0));  // p_{t−1} / D_{t−1}
        for (Index t = 0; t < coupling_.fields; ++t) {
            const P stiffness = c * squared(g[t]);
            const P turn = c * cross(g[t], earlier);
            const P p = P(1) + stiffness * share + turn * turn;
            const P pivot = p + as<P>(coupling_.free_after(t)) * stiffness;
            const P scale = P(1) / sqrt(pivot);
            share = p * scale * scale;
            earlier = scale * g[t];
            g.set(t, earlier);
            ft.set(t, scale * ft[t]);
            pivot_.template line<P>(site).set(t, pivot);
        }
    }

    /// Calls take(t, y_t) for y = L⁻¹ (g·u + `offset` f_t).
    template <AnyPack P, class Take>
    FLOWSPLIT_INLINE void substitute_forward(const Visit<Real>& at, Line<P, 2> u, const P& offset,
                                             const Take& take) const {
        const auto g = g_.template line<P>(at.site);
        const auto ft = ft_.template line<P>(at.site);
        const P c = as<P>(coupling_.c);
        const Index fields = coupling_.fields;
        const Index ahead = at.ahead;
        P y = 0;
        for (Index t = 0; t < fields; ++t) {
            g.prefetch(t, ahead);
            ft.prefetch(t, ahead);
            y = dot(g[t], u[t]) + offset * ft[t] + c * dot(g[t], g[t - 1]) * y;
            take(t, y);
        }
    }

    TimeCoupling coupling_;
    Pencils<Real, 2> g_;
    Pencils<Real, 1> ft_;
    Pencils<Real, 1> pivot_;
};

}  // namespace flowsplit::detail
