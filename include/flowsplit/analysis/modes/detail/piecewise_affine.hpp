#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

#include "flowsplit/core/threads.hpp"
#include "flowsplit/detail/parallel.hpp"

// The field u that is nearest to f and affine but for a few jumps and bends, by total generalised variation
// (Bredies, Kunisch and Pock, 2010):
//
//     min over u and v of   Σ ½ w |u − f|² + α |∇u − v| + β |∇v|
//
// It is solved by Chambolle and Pock's iteration, with the dual fields p of ∇u − v and q of ∇v.
namespace flowsplit::detail::waves {

template <std::floating_point Real>
class PiecewiseAffineFit {
public:
    /// A column for each cell, row by row.
    using Field = Eigen::Array<Real, 4, Eigen::Dynamic>;
    using Weights = Eigen::Array<Real, 1, Eigen::Dynamic>;

    struct Costs {
        Real jump, bend;  ///< α and β.

        /// A jump well above this costs less once it has been found, so that it keeps its height.
        Real clear_jump;
    };

    static Field of(const Field& data, const Weights& weights, Index columns, const Costs& costs) {
        constexpr int reweightings = 3, iterations = 150;
        PiecewiseAffineFit fit(data, columns);
        Weights jump_costs = Weights::Constant(data.cols(), costs.jump);
        for (int round = 0; round < reweightings; ++round) {
            checkpoint();
            for (int k = 0; k < iterations; ++k)
                fit.ascend(jump_costs, costs.bend), fit.descend(data, weights);
            for (Index i = 0; i < data.cols(); ++i) {
                const Real jump = std::sqrt((fit.jump(i, 0).square() + fit.jump(i, 1).square()).sum());
                jump_costs(i) = costs.jump / (1 + jump / costs.clear_jump);
            }
        }
        return fit.now_[0];
    }

private:
    using Value = Eigen::Array<Real, 4, 1>;

    // Their product is the inverse of 12, which bounds the operator's squared norm.
    static constexpr Real primal_step = Real(0.04), dual_step = 1 / (12 * primal_step);

    PiecewiseAffineFit(const Field& data, Index columns) : strides_{1, columns} {
        const Field zero = Field::Zero(4, data.cols());
        now_ = ahead_ = {data, zero, zero};
        duals_.fill({zero, zero});
        continues_.setConstant(2, data.cols(), true);
        for (Index i = columns - 1; i < data.cols(); i += columns) continues_(0, i) = false;
        continues_.row(1).tail(columns).setConstant(false);
    }

    /// The forward difference along an axis, which is 0 at its end.
    [[nodiscard]] Value step(const Field& field, Index i, std::size_t axis) const {
        return field.col(continues_(Index(axis), i) ? i + strides_[axis] : i) - field.col(i);
    }

    [[nodiscard]] Value jump(Index i, std::size_t axis) const {
        return step(ahead_[0], i, axis) - Real(continues_(Index(axis), i)) * ahead_[1 + axis].col(i);
    }

    /// The adjoint of the steps, for a dual field, which is 0 where they are.
    [[nodiscard]] Value divergence(const std::array<Field, 2>& dual, Index i) const {
        Value sum = dual[0].col(i) + dual[1].col(i);
        for (const std::size_t axis : {0U, 1U}) {
            if (i >= strides_[axis]) sum -= dual[axis].col(i - strides_[axis]);
        }
        return sum;
    }

    void ascend(const Weights& jump_costs, Real bend_cost) {
        for (Index i = 0; i < jump_costs.size(); ++i) {
            Value jumps = Value::Zero(), bends = Value::Zero();
            for (const std::size_t axis : {0U, 1U}) {
                jumps += (duals_[0][axis].col(i) += dual_step * jump(i, axis)).square();
                for (const std::size_t k : {1U, 2U})
                    bends += (duals_[k][axis].col(i) += dual_step * step(ahead_[k], i, axis)).square();
            }
            const Real of_jumps = jump_costs(i) / std::max(jump_costs(i), std::sqrt(jumps.sum()));
            const Real of_bends = bend_cost / std::max(bend_cost, std::sqrt(bends.sum()));
            for (std::size_t k = 0; k < duals_.size(); ++k) {
                for (Field& dual : duals_[k]) dual.col(i) *= k == 0 ? of_jumps : of_bends;
            }
        }
    }

    void descend(const Field& data, const Weights& weights) {
        for (Index i = 0; i < data.cols(); ++i) {
            const auto move = [&](std::size_t k, const Value& force, Real size) {
                const Value change = size * (force + divergence(duals_[k], i));
                now_[k].col(i) += change, ahead_[k].col(i) = now_[k].col(i) + change;
            };
            move(0, weights(i) * (data.col(i) - now_[0].col(i)),
                 primal_step / (1 + primal_step * weights(i)));
            for (const std::size_t axis : {0U, 1U}) move(1 + axis, duals_[0][axis].col(i), primal_step);
        }
    }

    std::array<Index, 2> strides_;
    Eigen::Array<bool, 2, Eigen::Dynamic> continues_;  // Whether a cell has a next one along each axis.
    std::array<Field, 3> now_, ahead_;                 // u and v, and the same a step further
    std::array<std::array<Field, 2>, 3> duals_;        // p and q
};

}  // namespace flowsplit::detail::waves
