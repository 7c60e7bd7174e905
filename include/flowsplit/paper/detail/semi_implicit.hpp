#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "flowsplit/core/result.hpp"
#include "flowsplit/operators/derivatives.hpp"
#include "flowsplit/operators/primitives.hpp"
#include "flowsplit/paper/detail/constraint.hpp"
#include "flowsplit/paper/detail/plain_terms.hpp"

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

/// The steps that it takes the slowest wave of each explicit part to decay: the longest in u1, and the
/// shortest in u2. Until then, the energy's fall says nothing of what is left.
template <class Real, class Nu>
double steps_to_settle(const Problem<Real, Nu>& problem, double step) {
    const Spacing& h = problem.spacing();
    const auto [fields, height, width] = problem.shape();
    const double length = std::max({problem.is_smooth_in_time() ? static_cast<double>(fields) * h.t : 0,
                                    static_cast<double>(height) * h.y, static_cast<double>(width) * h.x});
    const double diffusing = std::pow(length / std::numbers::pi, 2) / problem.penalty(0.0).second;
    return std::max(diffusing, problem.has_oscillating_part() ? 4 / (h.t * h.t) : 0) / step;
}

/// The iterates of the paper's scheme. They are in double, since its steps soon fall below float's rounding.
/// With g = ∂ⱼf, r from the newest values, and the diffusion and W from the last iterate:
///
///     u1ʲ += Δτ (div₃(ν′ ∇₃u1ʲ) − g r / α1) / (1 + Δτ g² / α1)
///     u2ʲ += Δτ (Wʲ             − g r / α2) / (1 + Δτ g² / α2)
template <class Real, class Nu>
class SemiImplicit {
public:
    SemiImplicit(const Problem<Real, Nu>& problem, const Decomposition<Real>* start)
        : problem_(problem),
          model_(problem.options()),
          constraints_(problem),
          f_(image_derivatives<double>(problem.grey(), model_.derivatives, model_.units)),
          u1_({f_.t.shape(0), f_.t.shape(1), f_.t.shape(2), 2}, 0.0),
          u2_(u1_),
          free_(u1_.size() - (model_.pin_last_field ? field_size(u1_) : 0)) {
        evaluate();
        zero_flow_energy_ = energy_;
        if (start == nullptr) return;
        std::copy_n(in_grid_units(problem, start->steady, "the warm start").data(), free_, u1_.data());
        if (problem.has_oscillating_part() && start->oscillating.size() > 0)
            u2_ = in_grid_units(problem, start->oscillating, "the warm start");
        if (model_.anchor == Anchor::closed) remove_mean(u2_);
        evaluate();
    }

    [[nodiscard]] double energy() const { return energy_; }
    [[nodiscard]] double zero_flow_energy() const { return zero_flow_energy_; }

    /// Updates u1ˣ, u1ʸ, u2ˣ and u2ʸ in that order.
    void advance(double step) {
        for (std::size_t j = 0; j < 2; ++j) advance_steady(j, step);
        if (problem_.has_oscillating_part()) {
            const Flow<double> W = second_primitive(u2_, problem_.spacing(), model_.anchor);
            for (std::size_t j = 0; j < 2; ++j) advance_oscillating(j, step, W);
        }
        evaluate();
    }

    /// The paper's rule: in each part, some component changed by less than `limit` of its last size.
    [[nodiscard]] bool changed_less_than(double limit) const {
        const auto settled = [&](const Change& change) { return change.step < limit * limit * change.size; };
        return std::ranges::any_of(steady_change_, settled) &&
               (!problem_.has_oscillating_part() || std::ranges::any_of(oscillating_change_, settled));
    }

    void finish(Decomposition<Real>& result) const {
        result.energy = energy_;
        result.residual = residual_;
        result.steady = in_pixels(u1_);
        result.oscillating = in_pixels(u2_);
    }

private:
    /// The squared norms of one component's last step, and of that component before it.
    struct Change {
        double step = 0;
        double size = 0;

        void move(double& value, double by) {
            size += value * value;
            step += by * by;
            value += by;
        }
    };

    /// g r and g² for one component at one sample. A surrogate data term is a sum of two such.
    struct DataTerm {
        double gr = 0;
        double g2 = 0;
        double r2 = 0;
    };

    /// `i` indexes the numbers of a flow, so that i % 2 is the component.
    [[nodiscard]] DataTerm data_at(std::size_t i) const {
        const std::size_t sample = i / 2;
        const Vec2<double> u{u1_.data()[2 * sample] + u2_.data()[2 * sample],
                             u1_.data()[2 * sample + 1] + u2_.data()[2 * sample + 1]};
        DataTerm term;
        for (const auto& constraint :
             constraints_(f_.x.data()[sample], f_.y.data()[sample], f_.t.data()[sample])) {
            const double g = i % 2 == 0 ? constraint.g.x : constraint.g.y;
            const double r = constraint(u);
            term = {term.gr + g * r, term.g2 + g * g, term.r2 + r * r};
        }
        return term;
    }

    void advance_steady(std::size_t j, double step) {
        const double alpha1 = model_.alpha1;
        steady_change_[j] = {};
        for (std::size_t i = j; i < free_; i += 2) {
            const DataTerm data = data_at(i);
            const double pull = diffusion_.data()[i] - model_.alpha3 / alpha1 * u1_.data()[i];
            steady_change_[j].move(u1_.data()[i],
                                   step * (pull - data.gr / alpha1) / (1 + step * data.g2 / alpha1));
        }
    }

    void advance_oscillating(std::size_t j, double step, const Flow<double>& W) {
        const double alpha2 = model_.alpha2;
        const std::size_t field = field_size(u2_);
        std::vector<double> rate(u2_.shape(0)), force(u2_.shape(0));
        oscillating_change_[j] = {};
        for (std::size_t first = j; first < field; first += 2) {
            double drift = 0;
            double rates = 0;
            for (std::size_t t = 0, i = first; t < rate.size(); ++t, i += field) {
                const DataTerm data = data_at(i);
                rate[t] = step / (1 + step * data.g2 / alpha2);
                force[t] = W.data()[i] - data.gr / alpha2;
                drift += u2_.data()[i] + rate[t] * force[t];
                rates += rate[t];
            }
            // Closed at both ends, W is free up to a constant: the one that keeps the mean of u2 at zero.
            const double constant = model_.anchor == Anchor::closed ? drift / rates : 0;
            for (std::size_t t = 0, i = first; t < rate.size(); ++t, i += field)
                oscillating_change_[j].move(u2_.data()[i], rate[t] * (force[t] - constant));
        }
    }

    /// Takes F at the iterate, and the diffusion for the next step.
    void evaluate() {
        const Spacing& h = problem_.spacing();
        double ridge = 0;
        residual_ = 0;
        for (std::size_t i = 0; i < u1_.size(); i += 2) residual_ += h.cell_volume() * data_at(i).r2;
        for (const double u : u1_.storage()) ridge += model_.alpha3 * u * u;
        const double smoothness = model_.alpha1 * smoothness_term(problem_, u1_, diffusion_);
        energy_ = residual_ + h.cell_volume() * (smoothness + ridge) +
                  model_.alpha2 * std::pow(h_minus_one_norm(u2_, h, model_.anchor), 2);
    }

    [[nodiscard]] Flow<Real> in_pixels(const Flow<double>& u) const {
        auto flow = Flow<Real>::from_shape(u.shape());
        const auto scale = problem_.to_pixels();
        for (std::size_t i = 0; i < u.size(); ++i)
            flow.data()[i] = static_cast<Real>(scale[i % 2] * u.data()[i]);
        return flow;
    }

    const Problem<Real, Nu>& problem_;
    const Paper& model_;
    DataConstraints constraints_;
    ImageDerivatives<double> f_;
    Flow<double> u1_;
    Flow<double> u2_;
    std::size_t free_;  // the numbers of u1 that are not pinned
    Flow<double> diffusion_;
    std::array<Change, 2> steady_change_{};
    std::array<Change, 2> oscillating_change_{};
    double energy_ = 0;
    double residual_ = 0;
    double zero_flow_energy_ = 0;
};

}  // namespace flowsplit::detail
