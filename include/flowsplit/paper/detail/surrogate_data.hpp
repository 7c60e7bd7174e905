#pragma once

#include <vector>

#include "flowsplit/operators/derivatives.hpp"
#include "flowsplit/paper/detail/constraint.hpp"
#include "flowsplit/paper/detail/lumped_data.hpp"
#include "flowsplit/paper/detail/time_coupling.hpp"

namespace flowsplit::detail {

/// The surrogate data term and the norm of u2, minimised over u2. With e = u1 − φ, that is
///
///     eᵀ S⁻¹ e,        S = A⁻¹ + T = L D Lᵀ in 2 × 2 blocks.
template <class Real, class Target>
class SurrogateData final : public ReducedData<Real> {
public:
    template <class Problem>
    SurrogateData(const Problem& problem, const Layout& layout, const Sweeper<Real, Target>& sweep)
        : coupling_(TimeCoupling::of(problem)), phi_(layout), inverse_pivot_(layout), lumped_(layout) {
        const DataConstraints constraints(problem);
        parallel_for(sweep.threads(), layout.rows, [&](Index y, int) {
            DerivativeRows<Real> f(problem.grey(), problem.options().derivatives, problem.spacing());
            factor_row(f, constraints, y, problem.shape()[2]);
        });
        sweep.each(layout, Order::any, [this](const Visit<Real>& at) {
            lumped_.add_row_sums(*this, at, at.site);
            return Sums{};
        });
        lumped_.make_definite(sweep, reach_of(problem.options().stencil));
    }

    double energy(const Visit<Real>& at, Real* u1) const override {
        pull(at, u1, 1, at.scratch);
        return residual(at, u1, at.scratch);
    }

    void pull(const Visit<Real>& at, Real* u1, Real offset, Real* out) const override {
        Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            const Line<P, 2> u{u1}, q{out};
            const auto phi = phi_.template line<P>(at.site);
            const auto inverse_pivot = inverse_pivot_.template line<P>(at.site);
            const P c = as<P>(coupling_.c);
            Vec2<P> z{};
            for (Index t = 0; t < coupling_.fields; ++t) {
                z = inverse_pivot[t] * (u[t] - P(offset) * phi[t] + c * z);
                q.set(t, z);
            }
            for (Index t = coupling_.fields - 2; t >= 0; --t)
                q.set(t, q[t] + c * (inverse_pivot[t] * q[t + 1]));
        });
    }

    /// Σ q·(u − φ)
    double residual(const Visit<Real>& at, Real* u, Real* q) const override {
        return Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            const auto phi = phi_.template line<P>(at.site);
            P sum = 0;
            for (Index t = 0; t < coupling_.fields; ++t)
                sum += dot(Line<P, 2>{q}[t], Line<P, 2>{u}[t] - phi[t]);
            return total(sum);
        });
    }

    double relax(const Relaxation<Real>& relaxation, const Visit<Real>& at) const override {
        return detail::relax<Target>(relaxation, lumped_, at);
    }

private:
    /// A is far from isotropic, so this is done in double. As in BrightnessData, D_t = c I + P_t.
    void factor_row(DerivativeRows<Real>& f, const DataConstraints& constraints, Index y,
                    std::size_t width) const {
        const double c = coupling_.c;
        const Index lanes = phi_.layout().lanes;
        std::vector<Sym2<double>> carried(width, shifted(Sym2<double>{}, c * coupling_.free_before(0)));
        for (Index t = 0; t < coupling_.fields; ++t) {
            f.compute(t, y);
            phi_.visit_row(t, y, static_cast<Index>(width), [&](Index x, Real* phi) {
                const auto [along, across] = constraints(f.x()[x], f.y()[x], f.t()[x]);
                const Vec2<double> dual = (1 / squared(along.g)) * along.g;
                phi[0] = static_cast<Real>(-along.ft * dual.x);
                phi[lanes] = static_cast<Real>(-along.ft * dual.y);

                const Sym2<double> p =
                    outer(dual) + outer((1 / squared(across.g)) * across.g) + carried.data()[x];
                const Sym2<double> inverse_pivot = inverse(shifted(p, c * coupling_.free_after(t)));
                Real* const stored = &inverse_pivot_.at(t, y, x, 0);
                stored[0] = static_cast<Real>(inverse_pivot.xx);
                stored[lanes] = static_cast<Real>(inverse_pivot.xy);
                stored[2 * lanes] = static_cast<Real>(inverse_pivot.yy);
                if (c > 0) carried.data()[x] = inverse(shifted(inverse(p), 1 / c));
            });
        }
    }

    TimeCoupling coupling_;
    Pencils<Real, 2> phi_;
    Pencils<Real, 3> inverse_pivot_;
    LumpedData<Real, Target> lumped_;
};

}  // namespace flowsplit::detail
