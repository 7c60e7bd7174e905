#pragma once

#include <cstddef>

#include "flowsplit/operators/derivatives.hpp"
#include "flowsplit/operators/primitives.hpp"
#include "flowsplit/paper/detail/constraint.hpp"
#include "flowsplit/paper/detail/plain_terms.hpp"
#include "flowsplit/paper/problem.hpp"

// F and its gradient, written straight from the operators and always in double. Multigrid shares none of
// this, so it checks that.

namespace flowsplit {

/// The terms of F, each with its weight.
struct Energy {
    double residual = 0;     ///< ∫ (∇f·(u1 + u2) + f_t)², or its surrogate
    double smoothness = 0;   ///< α1 ∫ ν(|∇₃u1|²)
    double oscillation = 0;  ///< α2 ∫ |w|²
    double ridge = 0;        ///< α3 ∫ |u1|²

    [[nodiscard]] double total() const { return residual + smoothness + oscillation + ridge; }
};

/// The left sides of the optimality system, in grid units. Both vanish at a minimiser. They are the
/// gradient of F over twice the cell volume, less its part along flows that the model does not admit.
struct Optimality {
    Flow<double> steady{};       ///< ∇f r − α1 div₃(ν′ ∇₃u1) + α3 u1
    Flow<double> oscillating{};  ///< ∇f r − α2 W
};

namespace detail {

/// Returns the data term's sum over the samples, and sets `pull` to ∇f r.
template <Diffusivity Nu>
double data_term(const Problem<double, Nu>& problem, const Flow<double>& u1, const Flow<double>& u2,
                 Flow<double>& pull) {
    const Paper& options = problem.options();
    const auto f = image_derivatives<double>(problem.grey(), options.derivatives, options.units);
    const DataConstraints constraints(problem);
    pull = Flow<double>(u1.shape(), 0.0);
    double sum = 0;
    for (std::size_t i = 0; i < f.t.size(); ++i) {
        const Vec2<double> u{u1.data()[2 * i] + u2.data()[2 * i],
                             u1.data()[2 * i + 1] + u2.data()[2 * i + 1]};
        for (const auto& constraint : constraints(f.x.data()[i], f.y.data()[i], f.t.data()[i])) {
            const double r = constraint(u);
            sum += r * r;
            pull.data()[2 * i] += constraint.g.x * r;
            pull.data()[2 * i + 1] += constraint.g.y * r;
        }
    }
    return sum;
}

template <Scalar Real, Diffusivity Nu>
std::pair<Energy, Optimality> evaluate(const Problem<double, Nu>& problem, const Flow<Real>& steady,
                                       const Flow<Real>& oscillating) {
    const Paper& options = problem.options();
    const Spacing& h = problem.spacing();
    const Flow<double> u1 = in_grid_units(problem, steady, "the steady part");
    Flow<double> u2 = in_grid_units(problem, oscillating, "the oscillating part");
    if (!problem.has_oscillating_part()) u2.fill(0);
    if (options.anchor == Anchor::closed) remove_mean(u2);

    Energy energy;
    Flow<double> pull;
    Flow<double> diffusion;
    energy.residual = h.cell_volume() * data_term(problem, u1, u2, pull);
    energy.smoothness = options.alpha1 * h.cell_volume() * smoothness_term(problem, u1, diffusion);
    energy.oscillation = options.alpha2 * std::pow(h_minus_one_norm(u2, h, options.anchor), 2);
    for (const double u : u1.storage()) energy.ridge += options.alpha3 * h.cell_volume() * u * u;

    const Flow<double> W = second_primitive(u2, h, options.anchor);
    Optimality left{pull, pull};
    for (std::size_t i = 0; i < u1.size(); ++i) {
        left.steady.data()[i] += options.alpha3 * u1.data()[i] - options.alpha1 * diffusion.data()[i];
        left.oscillating.data()[i] -= options.alpha2 * W.data()[i];
    }
    if (options.pin_last_field)
        std::fill_n(left.steady.data() + u1.size() - field_size(u1), field_size(u1), 0.0);
    if (options.anchor == Anchor::closed) remove_mean(left.oscillating);
    if (!problem.has_oscillating_part()) left.oscillating.fill(0);
    return {energy, std::move(left)};
}

}  // namespace detail

/// F at two flows in pixels per frame. The part of `oscillating` that the model does not admit is left
/// out: its mean over time with Anchor::closed, and all of it in a variant without u2.
template <Clip C, Scalar Real, Diffusivity Nu>
Energy energy(const C& frames, const Flow<Real>& steady, const Flow<Real>& oscillating, const Paper& options,
              const Nu& nu) {
    return detail::evaluate(Problem<double, Nu>(frames, options, nu), steady, oscillating).first;
}

/// The same with the paper's ν.
template <Clip C, Scalar Real>
Energy energy(const C& frames, const Flow<Real>& steady, const Flow<Real>& oscillating,
              const Paper& options = {}) {
    return energy(frames, steady, oscillating, options, detail::default_diffusivity<Charbonnier>(options));
}

/// The residual of the optimality system at two flows in pixels per frame.
template <Clip C, Scalar Real, Diffusivity Nu>
Optimality optimality(const C& frames, const Flow<Real>& steady, const Flow<Real>& oscillating,
                      const Paper& options, const Nu& nu) {
    return detail::evaluate(Problem<double, Nu>(frames, options, nu), steady, oscillating).second;
}

/// The same with the paper's ν.
template <Clip C, Scalar Real>
Optimality optimality(const C& frames, const Flow<Real>& steady, const Flow<Real>& oscillating,
                      const Paper& options = {}) {
    return optimality(frames, steady, oscillating, options,
                      detail::default_diffusivity<Charbonnier>(options));
}

}  // namespace flowsplit
