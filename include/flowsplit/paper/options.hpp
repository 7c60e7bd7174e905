#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/grid.hpp"

namespace flowsplit {

/// Which terms of the paper's energy are present.
enum class Variant {
    decomposition,      ///< Both parts.
    weickert_schnoerr,  ///< No oscillating part.
    horn_schunck,       ///< No oscillating part, ν(s) = s, and each field on its own.
};

/// The model of Patrone and Scherzer:
///
///     F(u1, u2) = ∫ (∇f·(u1 + u2) + f_t)²  +  α1 ∫ ν(|∇₃u1|²)  +  α2 ∫ |w|²  +  α3 ∫ |u1|²,    w = ∫ u2 dt
///
/// The default weights suit pixel units and grey values from 0 to 1.
struct Paper {
    Variant variant = Variant::decomposition;

    /// The period, in frames, at which the two parts share a motion about equally. If set, it replaces
    /// `alpha2`. The default weights give about 20.
    std::optional<double> cutoff{};

    double alpha1 = 2e-3;   ///< The weight of the steady part's smoothness. Above 0.
    double alpha2 = 1e-5;   ///< The weight of the oscillating part's H⁻¹ norm. Above 0.
    double alpha3 = 0;      ///< The weight of the ridge term, which makes the minimiser unique. 0 or more.
    double lambda = 0.02;   ///< λ of the paper's ν: steeper gradients of u1 count as edges. Above 0.
    double epsilon = 1e-3;  ///< ε of the paper's ν: its quadratic share. From 0 to 1.

    /// δ of the surrogate data term. If set, that term replaces the linearised one. Above 0.
    std::optional<double> surrogate{};

    /// Holds the last field of u1 at 0, as the paper's existence proof does.
    bool pin_last_field = false;

    Units units = Units::pixel;
    Derivatives derivatives = Derivatives::midpoint;
    Stencil stencil = Stencil::compact;
    Anchor anchor = Anchor::start;

    /// Stop once the energy is within this fraction of its minimum. 0 runs every iteration.
    double tolerance = 1e-3;

    /// If not set, the scheme chooses. At least 1.
    std::optional<int> max_iterations{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        if (cutoff) detail::require_cutoff(*cutoff);
        detail::require_positive("alpha1", alpha1);
        detail::require_positive("alpha2", alpha2);
        detail::require_not_negative("alpha3", alpha3);
        detail::require_positive("lambda", lambda);
        detail::require_option("epsilon", epsilon, epsilon >= 0 && epsilon <= 1, "from 0 to 1");
        if (surrogate) detail::require_positive("surrogate", *surrogate);
        detail::require_option("tolerance", tolerance, tolerance >= 0 && tolerance < 1, "from 0 to below 1");
        if (max_iterations) {
            detail::require_option("max_iterations", *max_iterations, *max_iterations >= 1, "at least 1");
        }
        detail::require_threads(threads);
    }
};

namespace detail {

/// The α₂ at which the two parts share a motion of this period equally, for a diffusivity of this slope.
inline double alpha2_at(double cutoff, double alpha1, double slope, const Spacing& spacing) {
    return alpha1 * slope * std::pow(2 * std::sin(std::numbers::pi / cutoff) / spacing.t, 4);
}

}  // namespace detail

/// `alpha2`, or what a `cutoff` makes of it under the paper's diffusivity.
inline double equivalent_alpha2(const Paper& model, const Spacing& spacing = {}) {
    return model.cutoff ? detail::alpha2_at(*model.cutoff, model.alpha1, (1 + model.epsilon) / 2, spacing)
                        : model.alpha2;
}

/// `cutoff` if that is set, and else the period that the weights amount to in pixel units.
inline double equivalent_cutoff(const Paper& model) {
    if (model.cutoff) return *model.cutoff;
    // α2 = α1 ν′(0) (2 sin(π/P))⁴, solved for P.
    const double sine = std::pow(model.alpha2 / (model.alpha1 * (1 + model.epsilon) / 2), 0.25) / 2;
    return std::min(std::numbers::pi / std::asin(std::min(sine, 1.0)), 1e6);
}

}  // namespace flowsplit
