#pragma once

#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/flow_pencils.hpp"
#include "flowsplit/paper/detail/brightness_data.hpp"
#include "flowsplit/paper/detail/v_cycle.hpp"
#include "flowsplit/paper/problem.hpp"

namespace flowsplit::detail {

/// An iterate u1 and a search direction p for min over u2 of F(u1, u2), with the passes over them that a
/// descent method needs. Sums leave out the cell volume.
template <class Real, class Nu, class Data, class Target>
class ReducedEnergy {
public:
    ReducedEnergy(const Problem<Real, Nu>& problem, const Decomposition<Real>* start)
        : problem_(problem),
          sweep_(problem.options().threads, relaxation_scratch * static_cast<Index>(problem.shape()[0])),
          cycle_(Mesh<Real>(problem.shape(), problem.spacing(), problem.options().stencil,
                            problem.is_smooth_in_time(), sweep_.lanes()),
                 problem.options(), sweep_),
          level_(cycle_.finest()),
          data_(problem, level_.layout(), sweep_),
          u_(level_.layout()),
          p_(level_.layout()) {
        cycle_.model(data_);
        const Index free_fields = level_.layout().fields - (problem.options().pin_last_field ? 1 : 0);
        if (start != nullptr)
            from_flow(start->steady, u_, free_fields, problem.to_pixels(), sweep_.threads());
    }

    /// Returns the energy at u1, and takes ν′ there.
    double evaluate() const {
        return with_reach(level_.mesh, [&]<int Reach>() {
            return sweep_(level_.layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                const P smoothness =
                    update_diffusivity<P, Reach>(problem_, level_.mesh, u_, level_.kappa, at);
                return Sums{total(smoothness + data_.energy(at, u_.template line<P>(at.site)))};
            })[0];
        });
    }

    /// Sets b = α1 div₃(ν′ ∇₃u1) − α3 u1 − g S⁻¹ (g·u1 + f_t), and starts the cycle on it.
    /// Returns its product with the last z.
    double find_gradient() const {
        return with_reach(level_.mesh, [&]<int Reach>() {
            return sweep_(level_.layout(), Order::forward,
                          [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                              const Diffusion<P, Reach> diffusion(level_.mesh, level_.kappa, u_,
                                                                  problem_.options().alpha3, at);
                              const auto b = level_.b.template line<P>(at.site);
                              const auto z = level_.z.template line<P>(at.site);
                              const Line<P, 2> pull{at.scratch};
                              const Index fields = level_.layout().fields;
                              const Index ahead = at.ahead;
                              data_.pull(at, u_.template line<P>(at.site), P(1), pull);
                              P sum = 0;
                              for (Index t = 0; t < fields; ++t) {
                                  diffusion.prefetch(t, ahead);
                                  z.prefetch(t, ahead);
                                  b.prefetch(t, ahead);
                                  const Vec2<P> value = diffusion[t] - pull[t];
                                  b.set(t, value);
                                  sum += dot(value, z[t]);
                              }
                              cycle_.template start<P, Reach>(data_, at);
                              return Sums{total(sum)};
                          })[0];
        });
    }

    /// Completes the cycle, z = M⁻¹ b, and returns Σ b·z.
    double precondition() const { return cycle_.complete(data_); }

    /// Sets p = `new_share` z + `old_share` p, moves u1 by `step` p, and returns Σ b·p.
    double move(double new_share, double old_share, double step) const {
        return sweep_(level_.layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
            const auto u = u_.template line<P>(at.site), p = p_.template line<P>(at.site);
            const auto b = level_.b.template line<P>(at.site), z = level_.z.template line<P>(at.site);
            const P of_z = as<P>(new_share), of_p = as<P>(old_share), length = as<P>(step);
            const Index fields = level_.layout().fields;
            const Index ahead = at.ahead;
            P sum = 0;
            for (Index t = 0; t < fields; ++t) {
                u.prefetch(t, ahead), p.prefetch(t, ahead), b.prefetch(t, ahead), z.prefetch(t, ahead);
                const Vec2<P> direction = of_z * z[t] + of_p * p[t];
                p.set(t, direction);
                u.set(t, u[t] + length * direction);
                sum += dot(b[t], direction);
            }
            return Sums{total(sum)};
        })[0];
    }

    /// Recovers u2 = −T q, and fills in both flows and the residual.
    void finish(Decomposition<Real>& result) {
        const TimeCoupling coupling = TimeCoupling::of(problem_);
        const Sums sums =
            sweep_(level_.layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                const auto u1 = u_.template line<P>(at.site), u2 = p_.template line<P>(at.site);
                const auto q = level_.b.template line<P>(at.site);
                data_.pull(at, u1, P(1), q);
                P residual = 0;
                for (Index t = 0; t < coupling.fields; ++t) {
                    u2.set(t, as<P>(coupling.c * coupling.free_after(t)) * (q[t + 1] - q[t]) -
                                  as<P>(coupling.c * coupling.free_before(t)) * (q[t] - q[t - 1]));
                    residual += data_.residual(at.site, t, u1[t] + u2[t], q[t]);
                }
                return Sums{total(residual)};
            });
        result.residual = sums[0] * problem_.spacing().cell_volume();
        level_.b = {};  // makes room for the results
        level_.z = {};
        result.steady = to_flow(u_, problem_.shape(), problem_.to_pixels(), sweep_.threads());
        result.oscillating = to_flow(p_, problem_.shape(), problem_.to_pixels(), sweep_.threads());
    }

private:
    const Problem<Real, Nu>& problem_;
    Sweeper<Real, Target> sweep_;
    VCycle<Real, Target> cycle_;
    Level<Real>& level_;
    Data data_;
    Pencils<Real, 2> u_;
    Pencils<Real, 2> p_;
};

}  // namespace flowsplit::detail
