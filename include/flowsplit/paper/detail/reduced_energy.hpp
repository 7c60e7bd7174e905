#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/flow_pencils.hpp"
#include "flowsplit/paper/detail/brightness_data.hpp"
#include "flowsplit/paper/detail/conjugate_gradients.hpp"
#include "flowsplit/paper/detail/surrogate_data.hpp"
#include "flowsplit/paper/detail/v_cycle.hpp"
#include "flowsplit/paper/problem.hpp"

namespace flowsplit::detail {

/// An iterate u1 and a search direction p for min over u2 of F(u1, u2), with the passes over them that a
/// descent method needs. Sums leave out the cell volume.
template <class Real, class Nu, class Target>
class ReducedEnergy {
public:
    /// u1 is zero at first.
    explicit ReducedEnergy(const Problem<Real, Nu>& problem)
        : problem_(problem),
          sweep_(problem.options().threads, relaxation_scratch * static_cast<Index>(problem.shape()[0])),
          cycle_(Mesh<Real>(problem.shape(), problem.spacing(), problem.options().stencil,
                            problem.is_smooth_in_time(), sweep_.lanes()),
                 problem.options(), sweep_),
          level_(cycle_.finest()),
          u_(level_.layout()),
          p_(level_.layout()) {
        if (problem.options().surrogate) {
            data_ = std::make_unique<SurrogateData<Real, Target>>(problem, level_.layout(), sweep_);
        } else {
            data_ = std::make_unique<BrightnessData<Real, Target>>(problem, level_.layout(), sweep_);
        }
        cycle_.model(*data_);
    }

    /// Sets u1, and returns the energy there.
    double move_to(const Flow<Real>& steady) const {
        const Index free_fields = level_.layout().fields - (problem_.options().pin_last_field ? 1 : 0);
        from_flow(steady, u_, free_fields, problem_.to_pixels(), sweep_.threads());
        return evaluate();
    }

    double move_to_zero() {
        u_ = Pencils<Real, 2>(level_.layout());
        return evaluate_at_zero();
    }

    /// At zero flow ν′ is at its largest, and the gradient does not depend on it. A first cycle that takes it
    /// lower lets edges form at once, which saves about an iteration on real footage. The central stencil's
    /// cycle is too weak for that.
    double evaluate_at_zero() const {
        const Paper& options = problem_.options();
        const auto [nu, slope] = problem_.penalty(0.0);
        const double lowered = std::min(std::max(0.3 * slope, problem_.penalty(1e4).second), slope);
        const auto kappa =
            static_cast<Real>(options.alpha1 / 2 * (options.stencil == Stencil::central ? slope : lowered));
        const Index count = level_.layout().fields * level_.layout().lanes;
        const Sums data = sweep_.each(level_.layout(), Order::any, [&](const Visit<Real>& at) {
            std::fill_n(level_.kappa.start(at.site), count, kappa);
            return Sums{data_->energy(at, u_.start(level_.layout().zeros()))};
        });
        return data[0] + options.alpha1 * nu * samples();
    }

    /// Returns the energy at u1, and takes ν′ there.
    double evaluate() const {
        return sweep_.each(level_.layout(), Order::any, [&](const Visit<Real>& at) {
            const double smoothness =
                run_with_reach<Target>(level_.mesh, [&]<class P, int Reach>() FLOWSPLIT_INLINE {
                    return total(update_diffusivity<P, Reach>(problem_, level_.mesh, u_, level_.kappa, at));
                });
            return Sums{smoothness + data_->energy(at, u_.start(at.site))};
        })[0];
    }

    /// Finds b = α1 div₃(ν′ ∇₃u1) − α3 u1 − g S⁻¹ (g·u1 + f_t), and takes the cycle z = M⁻¹ b to its last
    /// sweep.
    [[nodiscard]] Slopes find_gradient() const {
        const Sums sums = sweep_.each(level_.layout(), Order::forward, [this](const Visit<Real>& at) {
            data_->pull(at, u_.start(at.site), 1, at.scratch);
            Sums products = run_with_reach<Target>(level_.mesh, [&]<class P, int Reach>() FLOWSPLIT_INLINE {
                const Diffusion<P, Reach> diffusion(level_.mesh, level_.kappa, u_, problem_.options().alpha3,
                                                    at);
                const auto z = level_.z.template line<P>(at.site), p = p_.template line<P>(at.site);
                const Line<P, 2> pull{at.scratch};
                P with_z = 0, with_p = 0;
                for (Index t = 0; t < level_.layout().fields; ++t) {
                    const Vec2<P> b = diffusion[t] - pull[t];
                    with_z += dot(b, z[t]), with_p += dot(b, p[t]);
                    z.set(t, b);
                    diffusion.prefetch(t, at.ahead);
                    p.prefetch(t, at.ahead);
                }
                return Sums{0, total(with_z), total(with_p)};
            });
            products[0] = cycle_.start(at);
            return products;
        });
        return {.next_z = sums[0] + cycle_.descend(), .last_z = sums[1], .last_p = sums[2]};
    }

    /// Ends that cycle, sets p = z + β p, and moves u1 by `step` p.
    void turn(double beta, double step) const {
        sweep_.each(level_.layout(), Order::backward, [&](const Visit<Real>& at) {
            cycle_.end(at, u_, p_);
            move_pencil(at, 1, beta, step);
            return Sums{};
        });
    }

    /// The factor by which Σ b·z may understate what is left to gain. The cycle adds a few roundings of
    /// the smoothness to each pivot, and in float they can outweigh all that holds a constant flow.
    [[nodiscard]] double understatement() const {
        const Paper& options = problem_.options();
        const Spacing& h = problem_.spacing();
        const double links =
            (problem_.is_smooth_in_time() ? 8 * problem_.penalty(0.0).second / (h.t * h.t) : 0) +
            1e-2 / std::pow(std::max(h.x, h.y), 2);
        const double added = std::numeric_limits<Real>::epsilon() * options.alpha1 * links;
        const double held = cycle_.data_stiffness() / samples() + options.alpha3;
        return held > 0 && !options.pin_last_field ? std::max(1.0, added / held) : 1;
    }

    /// Sets p = `new_share` z + `old_share` p, and moves u1 by `step` p.
    void move(double new_share, double old_share, double step) const {
        sweep_.each(level_.layout(), Order::any, [&](const Visit<Real>& at) {
            return move_pencil(at, new_share, old_share, step), Sums{};
        });
    }

    /// Recovers u2 = −T q, and fills in both flows and the residual.
    void finish(Decomposition<Real>& result) {
        const TimeCoupling coupling = TimeCoupling::of(problem_);
        const Sums sums = sweep_.each(level_.layout(), Order::any, [&](const Visit<Real>& at) {
            data_->pull(at, u_.start(at.site), 1, level_.z.start(at.site));
            Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                const auto u1 = u_.template line<P>(at.site);
                const auto u2 = p_.template line<P>(at.site);
                const auto q = level_.z.template line<P>(at.site);
                for (Index t = 0; t < coupling.fields; ++t) {
                    u2.set(t, as<P>(coupling.c * coupling.free_after(t)) * (q[t + 1] - q[t]) -
                                  as<P>(coupling.c * coupling.free_before(t)) * (q[t] - q[t - 1]));
                    Line<P, 2>{at.scratch}.set(t, u1[t] + u2[t]);
                }
            });
            return Sums{data_->residual(at, at.scratch, level_.z.start(at.site))};
        });
        result.residual = sums[0] * problem_.spacing().cell_volume();
        data_.reset();  // makes room for the results
        level_.z = {};
        result.steady = to_flow(u_, problem_.shape(), problem_.to_pixels(), sweep_.threads());
        result.oscillating = to_flow(p_, problem_.shape(), problem_.to_pixels(), sweep_.threads());
    }

private:
    [[nodiscard]] double samples() const {
        return static_cast<double>(problem_.shape()[0] * problem_.shape()[1] * problem_.shape()[2]);
    }

    void move_pencil(const Visit<Real>& at, double new_share, double old_share, double step) const {
        Target::template run<Real>([&, fields = level_.layout().fields]<class P>() FLOWSPLIT_INLINE {
            const auto u = u_.template line<P>(at.site), p = p_.template line<P>(at.site),
                       z = level_.z.template line<P>(at.site);
            const P of_z = as<P>(new_share), of_p = as<P>(old_share), length = as<P>(step);
            for (Index t = 0; t < fields; ++t) {
                const Vec2<P> direction = of_z * z[t] + of_p * p[t];
                p.set(t, direction);
                u.set(t, u[t] + length * direction);
            }
        });
    }

    const Problem<Real, Nu>& problem_;
    Sweeper<Real, Target> sweep_;
    VCycle<Real, Target> cycle_;
    Level<Real>& level_;
    std::unique_ptr<const ReducedData<Real>> data_;
    Pencils<Real, 2> u_;
    Pencils<Real, 2> p_;
};

}  // namespace flowsplit::detail
