#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

namespace flowsplit::detail {

/// The products of b, which is minus half the gradient, with z = M⁻¹ b, and with the z and p of the last
/// iteration.
struct Slopes {
    double next_z, last_z, last_p;
};

/// Preconditioned nonlinear conjugate gradients (Polak and Ribière) on a ReducedEnergy.
template <class Objective>
class ConjugateGradients {
public:
    /// `energy` is that at the objective's present u1.
    ConjugateGradients(const Objective& objective, double energy) : objective_(objective), energy_(energy) {}

    [[nodiscard]] double energy() const { return energy_; }

    /// The fall that a full step of the preconditioner promised at the start of the last iteration.
    [[nodiscard]] double promise() const { return promise_; }

    /// One iteration. Returns false, with u1 where it was, if not even the steepest descent descends.
    bool iterate() {
        const auto [promise, overlap, along_last] = objective_.find_gradient();
        const double beta = restart_ ? 0 : std::max(0.0, (promise - overlap) / promise_);
        promise_ = promise;
        if (!(promise > 0)) return false;
        objective_.turn(beta, step_);
        bool fell = search(promise + beta * along_last);
        if (!fell && beta > 0) {
            objective_.move(1, 0, step_);
            fell = search(promise);
        }
        restart_ =
            std::exchange(first_, false) || !fell;  // ν′ changes too much in the first step to build on it
        return fell;
    }

private:
    /// Judges the step just taken along p, where `descent` is b·p. That slope and one trial fix a parabola;
    /// the trial stands if it is near the parabola's lowest point, as it mostly is, since the best step
    /// hardly changes between iterations.
    bool search(double descent) {
        double step = step_;
        double reached = objective_.evaluate();
        for (int trial = 0; descent > 0 && trial < 6; ++trial) {
            const double curvature = (reached - energy_ + 2 * descent * step) / (step * step);
            const double best =
                std::clamp(curvature > 0 ? descent / curvature : 4 * step, step / 10, 4 * step);
            if (reached < energy_ && (trial > 0 || std::abs(step / best - 1) < 0.3)) {
                step_ = std::clamp(best, 0.05, 20.0);
                energy_ = reached;
                return true;
            }
            objective_.move(0, 1, best - step);
            step = best;
            reached = objective_.evaluate();
        }
        objective_.move(0, 1, -step);
        objective_.evaluate();
        step_ = 1;
        return false;
    }

    const Objective& objective_;
    double energy_;
    double promise_ = 0;
    double step_ = 1;
    bool restart_ = true;
    bool first_ = true;
};

}  // namespace flowsplit::detail
