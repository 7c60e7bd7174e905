#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/flow_pencils.hpp"
#include "flowsplit/operators/primitives.hpp"
#include "flowsplit/paper/detail/brightness_data.hpp"
#include "flowsplit/paper/detail/constraint.hpp"
#include "flowsplit/paper/detail/diffusion.hpp"
#include "flowsplit/paper/problem.hpp"

namespace flowsplit::detail {

/// 0.9 of the longest step at which the paper's scheme cannot raise the energy. That is 2 over the
/// largest eigenvalue of its explicit parts: the diffusion, at its strongest for ν′(0), and W.
template <class Real, class Nu>
double stable_step(const Problem<Real, Nu>& problem) {
    const Paper& options = problem.options();
    const Spacing& h = problem.spacing();
    const Shape shape = problem.shape();
    const auto along = [](bool linked, double spacing) { return linked ? 1 / (spacing * spacing) : 0; };
    const double laplacian = (options.stencil == Stencil::compact ? 4 : 1) *
                             (along(shape[0] > 1 && problem.is_smooth_in_time(), h.t) +
                              along(shape[1] > 1, h.y) + along(shape[2] > 1, h.x));
    const double diffusion = problem.penalty(0.0).second * laplacian + options.alpha3 / options.alpha1;
    const double slowest = 2 * std::sin(std::numbers::pi / static_cast<double>(4 * shape[0] + 2)) / h.t;
    const double largest = std::max(diffusion, problem.has_oscillating_part() ? 1 / (slowest * slowest) : 0);
    return largest > 0 ? 0.9 * 2 / largest : 1;
}

/// The iterates of the paper's scheme.
template <class Real, class Nu>
class SemiImplicit {
public:
    SemiImplicit(const Problem<Real, Nu>& problem, const Decomposition<Real>* start)
        : problem_(problem),
          sweep_(problem.options().threads, 2 * static_cast<Index>(problem.shape()[0] + 1)),
          mesh_(problem.shape(), problem.spacing(), problem.options().stencil, problem.is_smooth_in_time(),
                sweep_.lanes()),
          kappa_(layout()),
          u1_(layout()),
          u2_(layout()),
          last_u1_(layout()),
          last_u2_(layout()) {
        for (int k = 0; k < (problem.options().surrogate ? 2 : 1); ++k) constraints_.emplace_back(layout());
        const DataConstraints constraints(problem);
        for_each_derivative_row<Real>(problem, [&](Index t, Index y, const DerivativeRows<Real>& f) {
            for (std::size_t k = 0; k < constraints_.size(); ++k) {
                constraints_[k].visit_row(
                    t, y, static_cast<Index>(problem.shape()[2]), [&](Index x, Real* to) {
                        const Constraint<double> from = constraints(f.x()[x], f.y()[x], f.t()[x])[k];
                        to[0] = static_cast<Real>(from.g.x);
                        to[layout().lanes] = static_cast<Real>(from.g.y);
                        to[2 * layout().lanes] = static_cast<Real>(from.ft);
                    });
            }
        });
        if (start != nullptr) start_from(*start);
    }

    /// Returns the energy and the residual, and takes ν′ for the next step.
    [[nodiscard]] std::pair<double, double> evaluate() const {
        const Sums sums = with_reach(mesh_, [&]<int Reach>() {
            return sweep_(layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                const auto u1 = u1_.template line<P>(at.site);
                const auto u2 = u2_.template line<P>(at.site);
                const Line<P, 2> w = first_primitive(u2, at.scratch);
                P residual = 0;
                P norm = squared(w[0]);
                for (Index t = 0; t < layout().fields; ++t) {
                    for_each_constraint<P>(at.site, t, [&](const Constraint<P>& constraint) FLOWSPLIT_INLINE {
                        const P r = constraint(u1[t] + u2[t]);
                        residual += r * r;
                    });
                    norm += squared(w[t + 1]);
                }
                const P smoothness = update_diffusivity<P, Reach>(problem_, mesh_, u1_, kappa_, at);
                return Sums{total(residual + smoothness + as<P>(options().alpha2) * norm), total(residual)};
            });
        });
        return {sums[0] * problem_.spacing().cell_volume(), sums[1] * problem_.spacing().cell_volume()};
    }

    /// Updates u1ˣ, u1ʸ, u2ˣ and u2ʸ in that order, with the diffusion and W taken from the last iterate.
    void advance(double step) {
        std::swap(u1_, last_u1_);
        std::swap(u2_, last_u2_);
        with_reach(mesh_, [&]<int Reach>() {
            sweep_(layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                advance_steady<P, Reach>(step, at);
                if (problem_.has_oscillating_part()) advance_oscillating<P>(step, at);
            });
        });
    }

    /// The paper's rule: in each part, some component changed by less than `limit` of its last size.
    [[nodiscard]] bool changed_less_than(double limit) const {
        const auto settled = [&](const Pencils<Real, 2>& now, const Pencils<Real, 2>& last, int j) {
            const Sums sums =
                sweep_(layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                    Vec2<P> sum{};
                    for (Index t = 0; t < layout().fields; ++t) {
                        const P before = last.template line<P>(at.site)(t, j);
                        const P change = now.template line<P>(at.site)(t, j) - before;
                        sum += {change * change, before * before};
                    }
                    return Sums{total(sum.x), total(sum.y)};
                });
            return sums[0] < limit * limit * sums[1];  // false for 0 / 0
        };
        return (settled(u1_, last_u1_, 0) || settled(u1_, last_u1_, 1)) &&
               (!problem_.has_oscillating_part() || settled(u2_, last_u2_, 0) || settled(u2_, last_u2_, 1));
    }

    void finish(Decomposition<Real>& result) const {
        result.steady = to_flow(u1_, problem_.shape(), problem_.to_pixels(), sweep_.threads());
        result.oscillating = to_flow(u2_, problem_.shape(), problem_.to_pixels(), sweep_.threads());
    }

private:
    [[nodiscard]] const Layout& layout() const { return mesh_.layout(); }
    [[nodiscard]] const Paper& options() const { return problem_.options(); }
    [[nodiscard]] Index free_fields() const { return layout().fields - (options().pin_last_field ? 1 : 0); }

    void start_from(const Decomposition<Real>& start) {
        from_flow(start.steady, u1_, free_fields(), problem_.to_pixels(), sweep_.threads());
        if (!problem_.has_oscillating_part() || start.oscillating.size() == 0) return;
        Flow<Real> admissible = start.oscillating;
        if (options().anchor == Anchor::closed) remove_mean(admissible);
        from_flow(admissible, u2_, layout().fields, problem_.to_pixels(), sweep_.threads());
    }

    template <AnyPack P, class Visitor>
    FLOWSPLIT_INLINE void for_each_constraint(Site site, Index t, const Visitor& visit) const {
        for (const Pencils<Real, 3>& stored : constraints_) {
            const auto line = stored.template line<P>(site);
            visit(Constraint<P>{{line(t, 0), line(t, 1)}, line(t, 2)});
        }
    }

    /// The paper's update of component j is  Δτ (pull − g r / α) / (1 + Δτ g² / α).  With `pull` given
    /// times α, this returns it as `rate` (pull − g r), and sets `rate`.
    template <AnyPack P>
    FLOWSPLIT_INLINE P update(Site site, Index t, int j, const Vec2<P>& flow, const P& pull,
                              const P& alpha_over_step, P& rate) const {
        P force = pull;
        P stiffness = alpha_over_step;
        for_each_constraint<P>(site, t, [&](const Constraint<P>& constraint) FLOWSPLIT_INLINE {
            const P g = j == 0 ? constraint.g.x : constraint.g.y;
            force -= g * constraint(flow);
            stiffness += g * g;
        });
        rate = P(1) / stiffness;
        return rate * force;
    }

    template <AnyPack P, int Reach>
    FLOWSPLIT_INLINE void advance_steady(double step, const Visit<Real>& at) const {
        const Diffusion<P, Reach> diffusion(mesh_, kappa_, last_u1_, options().alpha3, at);
        const auto u2 = last_u2_.template line<P>(at.site);
        const P inertia = as<P>(options().alpha1 / step);
        for (Index t = 0; t < free_fields(); ++t) {
            const Vec2<P> pull = diffusion[t];
            Vec2<P> u1 = last_u1_.template line<P>(at.site)[t];
            P rate;
            u1.x += update(at.site, t, 0, u1 + u2[t], pull.x, inertia, rate);
            u1.y += update(at.site, t, 1, u1 + u2[t], pull.y, inertia, rate);
            u1_.template line<P>(at.site).set(t, u1);
        }
    }

    template <AnyPack P>
    FLOWSPLIT_INLINE void advance_oscillating(double step, const Visit<Real>& at) const {
        const auto u1 = u1_.template line<P>(at.site);
        const auto u2 = u2_.template line<P>(at.site);
        const auto last = last_u2_.template line<P>(at.site);
        const Line<P, 2> w = first_primitive(last, at.scratch);
        const P inertia = as<P>(options().alpha2 / step);
        const P weight = as<P>(options().alpha2 * problem_.spacing().t);
        for (Index t = 0; t < layout().fields; ++t) u2.set(t, last[t]);
        for (int j = 0; j < 2; ++j) {
            P pull = 0;  // α2 W
            P drift = 0;
            P rates = 0;
            for (Index t = layout().fields - 1; t >= 0; --t) {
                P rate;
                pull -= weight * w(t + 1, j);
                u2.set(t, j, u2(t, j) + update(at.site, t, j, u1[t] + u2[t], pull, inertia, rate));
                w.set(t + 1, j, rate);
                drift += u2(t, j);
                rates += rate;
            }
            // Closed at both ends, W is free up to a constant: the one that keeps the mean of u2 at zero.
            if (options().anchor != Anchor::closed) continue;
            for (Index t = 0; t < layout().fields; ++t) u2.set(t, j, u2(t, j) - w(t + 1, j) * drift / rates);
        }
    }

    template <AnyPack P>
    FLOWSPLIT_INLINE Line<P, 2> first_primitive(Line<P, 2> u2, Real* scratch) const {
        const Line<P, 2> w{scratch};
        const Index fields = layout().fields;
        const P h = as<P>(problem_.spacing().t);
        Vec2<P> sum{};
        w.set(0, sum);
        for (Index t = 0; t < fields; ++t) {
            w.set(t + 1, w[t] + h * u2[t]);
            sum += w[t + 1];
        }
        if (options().anchor == Anchor::centered) {
            const Vec2<P> mean = as<P>(1 / static_cast<double>(fields + 1)) * sum;
            for (Index t = 0; t <= fields; ++t) w.set(t, w[t] - mean);
        }
        return w;
    }

    const Problem<Real, Nu>& problem_;
    Sweeper<Real, BestTarget> sweep_;
    Mesh<Real> mesh_;
    std::vector<Pencils<Real, 3>> constraints_;
    Pencils<Real, 1> kappa_;
    Pencils<Real, 2> u1_, u2_, last_u1_, last_u2_;
};

}  // namespace flowsplit::detail
