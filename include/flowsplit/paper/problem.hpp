#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>

#include "flowsplit/core/clip.hpp"
#include "flowsplit/detail/tensors.hpp"
#include "flowsplit/diffusivity/charbonnier.hpp"
#include "flowsplit/paper/options.hpp"

namespace flowsplit {

/// One clip under the paper's model: all that a scheme needs to know to minimise F.
template <Scalar Real, Diffusivity Nu = Charbonnier>
class Problem {
public:
    /// Copies the frames. Throws InvalidInput for a bad clip, and InvalidOption for a bad option.
    template <Clip C>
    Problem(const C& frames, const Paper& options, Nu nu) : options_(options), nu_(std::move(nu)) {
        options.validate();
        grey_ = detail::to_grey<Real>(frames, options.threads, false);
        spacing_ = grid_spacing(grey_.shape(), options.units);
        const double slope = nu_.derivative(0.0);
        if (slope <= 0 || !std::isfinite(slope) || !std::isfinite(static_cast<double>(nu_.value(0.0)))) {
            throw InvalidInput("the diffusivity must be finite at s = 0, with a derivative above 0");
        }
        if (options.cutoff) {
            // At this frequency the two parts pay the same for a motion: α1 ν′(0) ω² = α2 / ω².
            options_.alpha2 = detail::alpha2_at(*options.cutoff, options.alpha1, slope, spacing_);
        }
    }

    [[nodiscard]] const Volume<Real>& grey() const { return grey_; }
    [[nodiscard]] const Spacing& spacing() const { return spacing_; }

    /// The options, with `alpha2` worked out from `cutoff` if that was set.
    [[nodiscard]] const Paper& options() const { return options_; }

    /// The shape of the flow, as (fields, height, width).
    [[nodiscard]] Shape shape() const {
        return {field_count(grey_.shape(0), options_.derivatives), grey_.shape(1), grey_.shape(2)};
    }

    [[nodiscard]] bool has_oscillating_part() const { return options_.variant == Variant::decomposition; }
    [[nodiscard]] bool is_smooth_in_time() const { return options_.variant != Variant::horn_schunck; }

    /// ν(s) and ν′(s). Horn and Schunck's ν is s, whatever the policy.
    template <detail::Arithmetic Number>
    [[nodiscard]] FLOWSPLIT_INLINE std::pair<Number, Number> penalty(const Number& s) const {
        if (options_.variant == Variant::horn_schunck) return {s, detail::as<Number>(1)};
        if constexpr (detail::takes_packs<Nu>) {
            return {nu_.value(s), nu_.derivative(s)};
        } else if constexpr (detail::AnyPack<Number>) {
            return {detail::each_lane(s, [&](double lane) { return nu_.value(lane); }),
                    detail::each_lane(s, [&](double lane) { return nu_.derivative(lane); })};
        } else {
            return {static_cast<Number>(nu_.value(double{s})),
                    static_cast<Number>(nu_.derivative(double{s}))};
        }
    }

    /// What turns the (x, y) components of a flow from grid units into pixels per frame.
    [[nodiscard]] std::array<double, 2> to_pixels() const {
        return {spacing_.t / spacing_.x, spacing_.t / spacing_.y};
    }

    /// Throws InvalidInput unless `flow` is finite and of this problem's shape.
    template <Scalar Other>
    void require_flow(const Flow<Other>& flow, const std::string& name) const {
        const std::array<std::size_t, 4> expected{shape()[0], shape()[1], shape()[2], 2};
        if (flow.shape() != expected) {
            throw InvalidInput(name + " has the shape " + detail::shape_text(flow.shape()) +
                               ", but this clip's flow is " + detail::shape_text(expected));
        }
        if (!std::all_of(flow.data(), flow.data() + flow.size(), [](Other v) { return std::isfinite(v); })) {
            throw InvalidInput(name + " holds a value that is not finite");
        }
    }

private:
    Paper options_;
    Nu nu_;
    Volume<Real> grey_;
    Spacing spacing_;
};

namespace detail {

/// The paper's ν takes its parameters from the options. Any other policy is built by default.
template <Diffusivity Nu>
Nu default_diffusivity(const Paper& options) {
    if constexpr (std::same_as<Nu, Charbonnier>) {
        return {options.lambda, options.epsilon};
    } else {
        return Nu{};
    }
}

}  // namespace detail
}  // namespace flowsplit
