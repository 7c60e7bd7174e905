#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <numbers>
#include <string>

#include "flowsplit/stream/windowing.hpp"

namespace flowsplit::detail {

/// The period, in frames, that says how far in time one field has a say in another.
inline double reach_in_time(const Coherent& model) { return model.cutoff; }

inline double reach_in_time(const Paper& model) {
    if (model.variant == Variant::horn_schunck) return 2;
    if (model.variant == Variant::weickert_schnoerr) return 20;
    if (model.cutoff) return *model.cutoff;
    // α2 = α1 ν′(0) (2 sin(π/P))⁴, solved for P.
    const double sine = std::pow(model.alpha2 / (model.alpha1 * (1 + model.epsilon) / 2), 0.25) / 2;
    return std::min(std::numbers::pi / std::asin(std::min(sine, 1.0)), 1e6);
}

inline std::size_t fields_of(const Coherent& /*model*/, std::size_t frames) { return frames - 1; }
inline std::size_t fields_of(const Paper& model, std::size_t frames) {
    return field_count(frames, model.derivatives);
}

/// A solve's peak memory is counted as so many bytes for each pixel of its frames, and of four more. That
/// takes in two copies of the frames, the fields that windows share, and the threads' workspaces.
template <Scalar Real, ModelOptions Model>
inline constexpr std::size_t bytes_per_sample = (std::same_as<Model, Paper> ? 30 : 24) * sizeof(Real);
inline constexpr std::size_t spare_frames = 4;

inline std::size_t frames_that_fit(std::size_t samples, std::size_t pixels) {
    return std::max(samples / pixels, spare_frames) - spare_frames;
}

inline std::size_t pixels_that_fit(std::size_t samples, std::size_t frames) {
    return samples / (frames + spare_frames);
}

/// Throws for the options that tie each part of a clip to the whole of it.
inline void require_separable(const Coherent& /*model*/) {}

inline void require_separable(const Paper& model) {
    const std::string problem = "needs the whole clip in one solve; allow more memory, or set no window";
    if (model.units == Units::unit_cube) throw InvalidOption("units", "unit-cube " + problem);
    if (model.derivatives == Derivatives::looped) throw InvalidOption("derivatives", "looped " + problem);
    if (model.pin_last_field) throw InvalidOption("pin_last_field", problem);
}

/// Frames that are solved together, and the fields that are kept of them. Both count from the clip's start.
struct Window {
    std::size_t first_frame = 0;
    std::size_t frames = 0;
    std::size_t first_field = 0;
    std::size_t fields = 0;
    bool last = false;
};

/// Windows start `stride()` apart. Each gives up `margin` fields at either end, where the split is least
/// sure, to its neighbours. So no window depends on another's result, nor on how long the clip goes on after
/// it.
struct WindowPlan {
    std::size_t frames = 2;
    std::size_t margin = 0;
    std::size_t samples = std::numeric_limits<std::size_t>::max();  ///< The most that are solved at once.

    [[nodiscard]] std::size_t stride() const { return frames - 1 - 2 * margin; }

    /// How many frames must have come before it is known that window `index` is whole and not the last.
    [[nodiscard]] std::size_t frames_to_decide(std::size_t index) const {
        return index * stride() + frames + 1;
    }

    [[nodiscard]] std::size_t count(std::size_t length) const {
        return length <= frames ? 1 : 2 + (length - frames - 1) / stride();
    }

    /// `length` is the clip's, or any number from `frames_to_decide(index)` on if the clip is that long.
    template <ModelOptions Model>
    [[nodiscard]] Window at(std::size_t index, std::size_t length, const Model& model) const {
        const std::size_t start = index * stride();
        const bool last = length < frames_to_decide(index);
        const std::size_t first_field = index == 0 ? 0 : start + margin;
        return {.first_frame = start,
                .frames = last ? length - start : frames,
                .first_field = first_field,
                .fields = (last ? fields_of(model, length) : start + margin + stride()) - first_field,
                .last = last};
    }
};

/// Seams hardly show with a margin of half a period, and not at all with a whole one.
template <ModelOptions Model>
std::size_t half_period(const Model& model) {
    return static_cast<std::size_t>(std::ceil(reach_in_time(model) / 2 - 0.1));
}

/// The shortest window that gives only a third of its fields to margins of half a period.
template <ModelOptions Model>
std::size_t shortest_window(const Model& model) {
    return 6 * half_period(model) + 4;
}

template <Scalar Real, ModelOptions Model>
WindowPlan plan_windows(const Model& model, const Windowing& windowing, std::size_t pixels) {
    WindowPlan plan{.frames = shortest_window(model)};
    if (windowing.memory) {
        plan.samples = *windowing.memory / bytes_per_sample<Real, Model>;
        // Longer windows would save little more, and be coarser to resume and to share out.
        plan.frames = std::clamp(frames_that_fit(plan.samples, pixels), plan.frames, 4 * plan.frames);
    }
    if (windowing.window) {
        const auto frames = static_cast<double>(*windowing.window);
        require_option("window", frames, frames >= 2 && frames <= 1e9, "from 2 to 1e9 frames");
        plan.frames = *windowing.window;
    }
    // The coherent model can afford more overlap where its windows, being of whole frames, share their
    // fields.
    const bool tiled = plan.frames > frames_that_fit(plan.samples, pixels);
    const std::size_t parts = std::same_as<Model, Paper> ? 6 : tiled ? 5 : 4;
    plan.margin =
        std::clamp<std::size_t>((plan.frames - 1) / parts, plan.frames > 3 ? 1 : 0, 2 * half_period(model));
    return plan;
}

}  // namespace flowsplit::detail
