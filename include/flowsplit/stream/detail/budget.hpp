#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>

#include "flowsplit/stream/detail/window_model.hpp"

namespace flowsplit::detail {

/// What fits the memory. A solve's peak is counted as the model's bytes for each pixel of its frames, and of
/// four more. That takes in two copies of the frames, the fields that windows share, and threads' workspaces.
class Budget {
public:
    Budget(std::optional<std::size_t> memory, const WindowNeeds& needs, std::size_t pixels)
        : bytes_per_sample_(needs.bytes_per_sample),
          pixels_(pixels),
          samples_(memory.value_or(std::numeric_limits<std::size_t>::max()) / bytes_per_sample_) {}

    [[nodiscard]] std::size_t bytes() const { return samples_ * bytes_per_sample_; }

    /// The whole frames that one solve can take.
    [[nodiscard]] std::size_t frames() const {
        return std::max(samples_ / pixels_, spare_frames) - spare_frames;
    }

    /// The pixels of each frame that one solve of so many can take.
    [[nodiscard]] std::size_t pixels(std::size_t frames) const { return samples_ / (frames + spare_frames); }

    /// Sets `waiting` bytes aside. Throws unless windows of this many frames can then be cut into tiles.
    void reserve(std::size_t waiting, std::size_t frames) {
        const std::size_t aside = waiting > 0 ? waiting / bytes_per_sample_ + 1 : 0;
        const std::size_t needed = (frames + spare_frames) * std::min(least_tile_pixels, pixels_) + aside;
        if (samples_ < needed) {
            const std::size_t missing = (needed - samples_) * bytes_per_sample_;
            throw InvalidOption("memory", "is too small for windows of " + std::to_string(frames) +
                                              " frames; allow " + std::to_string((missing >> 20) + 1) +
                                              " MiB more, or shorten the window");
        }
        samples_ -= aside;
    }

private:
    static constexpr std::size_t spare_frames = 4;

    std::size_t bytes_per_sample_;
    std::size_t pixels_;
    std::size_t samples_;  ///< The most that are solved at once.
};

/// Seams hardly show with a margin of half a period, and not at all with a whole one.
inline std::size_t half_period(const WindowNeeds& needs) {
    return static_cast<std::size_t>(std::ceil(needs.reach / 2 - 0.1));
}

/// The shortest window that gives only a third of its fields to margins of half a period.
inline std::size_t shortest_window(const WindowNeeds& needs) { return 6 * half_period(needs) + 4; }

inline WindowPlan plan_windows(const WindowNeeds& needs, const Windowing& windowing, const Budget& budget) {
    WindowPlan plan{.frames = shortest_window(needs), .derivatives = needs.derivatives};
    // Longer windows would save little more, and be coarser to resume and to share out.
    if (windowing.memory) plan.frames = std::clamp(budget.frames(), plan.frames, 4 * plan.frames);
    if (windowing.window) {
        const auto frames = static_cast<double>(*windowing.window);
        require_option("window", frames, frames >= 2 && frames <= 1e9, "from 2 to 1e9 frames");
        plan.frames = *windowing.window;
    }
    const std::size_t parts = plan.frames > budget.frames() ? needs.tiled_margin_parts : needs.margin_parts;
    plan.margin =
        std::clamp<std::size_t>((plan.frames - 1) / parts, plan.frames > 3 ? 1 : 0, 2 * half_period(needs));
    return plan;
}

}  // namespace flowsplit::detail
