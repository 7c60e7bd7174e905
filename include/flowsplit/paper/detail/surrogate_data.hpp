#pragma once

#include <limits>
#include <vector>

#include "flowsplit/paper/detail/brightness_data.hpp"
#include "flowsplit/paper/detail/constraint.hpp"

namespace flowsplit::detail {

/// The surrogate data term and the norm of u2, minimised over u2. With e = u1 − φ, that is
///
///     eᵀ S⁻¹ e,        S = A⁻¹ + T = L D Lᵀ in 2 × 2 blocks.
template <class Real>
class SurrogateData {
public:
    template <class Problem, class Sweep>
    SurrogateData(const Problem& problem, const Layout& layout, const Sweep& /*sweep*/)
        : coupling_(TimeCoupling::of(problem)), inverse_a_(layout), phi_(layout), inverse_pivot_(layout) {
        const auto width = static_cast<Index>(problem.shape()[2]);
        const double c = coupling_.c;
        const DataConstraints constraints(problem);
        // A is far from isotropic, so it is factored in double. As in BrightnessData, D_t = c I + P_t.
        parallel_for(problem.options().threads, layout.rows, [&](Index y, int) {
            DerivativeRows<Real> f(problem.grey(), problem.options().derivatives, problem.spacing());
            std::vector<Sym2<double>> carried(problem.shape()[2],
                                              shifted(Sym2<double>{}, c * coupling_.free_before(0)));
            for (Index t = 0; t < layout.fields; ++t) {
                f.compute(t, y);
                for (Index x = 0; x < layout.columns * layout.lanes; ++x) {
                    if (x >= width) {
                        store(inverse_a_, t, y, x, {1, 0, 1});
                        continue;
                    }
                    const auto [along, across] = constraints(f.x()[x], f.y()[x], f.t()[x]);
                    const Vec2<double> dual = (1 / squared(along.g)) * along.g;
                    const Sym2<double> compliance = outer(dual) + outer((1 / squared(across.g)) * across.g);
                    Sym2<double>& earlier = carried[static_cast<std::size_t>(x)];
                    const Sym2<double> p = compliance + earlier;
                    store(inverse_a_, t, y, x, compliance);
                    store(inverse_pivot_, t, y, x, inverse(shifted(p, c * coupling_.free_after(t))));
                    phi_.at(t, y, x, 0) = static_cast<Real>(-along.ft * dual.x);
                    phi_.at(t, y, x, 1) = static_cast<Real>(-along.ft * dual.y);
                    if (c > 0) earlier = inverse(shifted(inverse(p), 1 / c));
                }
            }
        });
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P energy(const Visit<Real>& at, Line<P, 2> u) const {
        P sum = 0;
        substitute_forward(at.site, u, P(1), [&](Index, const Vec2<P>& y, const Vec2<P>& z) FLOWSPLIT_INLINE {
            sum += dot(y, z);
        });
        return sum;
    }

    /// Sets q = S⁻¹ (u − `offset` φ). q may be u.
    template <AnyPack P>
    FLOWSPLIT_INLINE void pull(const Visit<Real>& at, Line<P, 2> u, const P& offset, Line<P, 2> q) const {
        const auto inverse_pivot = inverse_pivot_.template line<P>(at.site);
        const P c = as<P>(coupling_.c);
        substitute_forward(at.site, u, offset,
                           [&](Index t, const Vec2<P>&, const Vec2<P>& z) FLOWSPLIT_INLINE { q.set(t, z); });
        for (Index t = coupling_.fields - 2; t >= 0; --t) q.set(t, q[t] + c * (inverse_pivot[t] * q[t + 1]));
    }

    /// (u − φ)ᵀ A (u − φ) for the whole flow u, whose pull is A (u − φ).
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P residual(Site site, Index t, const Vec2<P>& u,
                                              const Vec2<P>& pull) const {
        return dot(pull, u - phi_.template line<P>(site)[t]);
    }

    /// The data term's part in a time line's saddle-point system, with the pull q as two more unknowns.
    template <AnyPack P>
    class Columns {
    public:
        static constexpr int unknowns = 2;

        FLOWSPLIT_INLINE Columns(const SurrogateData& data, const Visit<Real>& at)
            : coupling_(data.coupling_), inverse_a_(data.inverse_a_.template line<P>(at.site)) {}

        template <int Band>
        FLOWSPLIT_INLINE Sym2<P> eliminate(Index t, BandSolver<P, Band>& solver) {
            const P c = as<P>(coupling_.c);
            Sym2<P> s = shifted(inverse_a_[t], as<P>(coupling_.free_before(t) + coupling_.free_after(t)) * c);
            s = shifted(s, 2 * std::numeric_limits<Real>::epsilon() * trace(s));
            solver.eliminate(-s.xx, {-s.xy, P(1), P(0), c}, P(0));
            solver.eliminate(-s.yy, {P(0), P(1), P(0), c}, P(0));
            return {};
        }

    private:
        TimeCoupling coupling_;
        Line<P, 3> inverse_a_;
    };

private:
    static void store(const Pencils<Real, 3>& to, Index t, Index y, Index x, const Sym2<double>& a) {
        to.at(t, y, x, 0) = static_cast<Real>(a.xx);
        to.at(t, y, x, 1) = static_cast<Real>(a.xy);
        to.at(t, y, x, 2) = static_cast<Real>(a.yy);
    }

    /// Calls take(t, y_t, D_t⁻¹ y_t) for y = L⁻¹ (u − `offset` φ).
    template <AnyPack P, class Take>
    FLOWSPLIT_INLINE void substitute_forward(Site site, Line<P, 2> u, const P& offset,
                                             const Take& take) const {
        const auto phi = phi_.template line<P>(site);
        const auto inverse_pivot = inverse_pivot_.template line<P>(site);
        const P c = as<P>(coupling_.c);
        Vec2<P> z{};
        for (Index t = 0; t < coupling_.fields; ++t) {
            const Vec2<P> y = u[t] - offset * phi[t] + c * z;
            z = inverse_pivot[t] * y;
            take(t, y, z);
        }
    }

    TimeCoupling coupling_;
    Pencils<Real, 3> inverse_a_;
    Pencils<Real, 2> phi_;
    Pencils<Real, 3> inverse_pivot_;
};

}  // namespace flowsplit::detail
