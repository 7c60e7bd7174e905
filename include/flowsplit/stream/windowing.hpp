#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "flowsplit/coherent/options.hpp"
#include "flowsplit/paper/options.hpp"

namespace flowsplit {

/// The options of either model.
template <class T>
concept ModelOptions = std::same_as<T, Coherent> || std::same_as<T, Paper>;

/// How a long clip is cut into overlapping windows in time.
struct Windowing {
    /// The frames that are solved together, at least 2. If not set, it follows from the cut-off period and
    /// `memory`.
    std::optional<std::size_t> window{};

    /// The most bytes to use. A window of whole frames that needs more is cut into overlapping tiles as well.
    std::optional<std::size_t> memory{};
};

/// Room outside the memory, such as a file, for frames to wait in. Only what was written is read.
struct Scratch {
    std::function<void(std::uint64_t offset, std::span<const std::byte> bytes)> write{};
    std::function<void(std::uint64_t offset, std::span<std::byte> bytes)> read{};
};

/// Frames that are solved together, and the fields that are kept of them. Both count from the clip's start.
struct Window {
    std::size_t first_frame = 0;
    std::size_t frames = 0;
    std::size_t first_field = 0;
    std::size_t fields = 0;
    bool last = false;
};

/// Windows start `stride()` apart. Each gives up `margin` fields at either end, where the split is least
/// sure, to its neighbours. So no window depends on another's result, nor on how long the clip goes on.
struct WindowPlan {
    std::size_t frames = 2;
    std::size_t margin = 0;
    Derivatives derivatives = Derivatives::midpoint;  ///< They decide whether the last frame has a field.

    [[nodiscard]] std::size_t stride() const { return frames - 1 - 2 * margin; }

    /// How many frames must have come before it is known that window `index` is whole and not the last.
    [[nodiscard]] std::size_t frames_to_decide(std::size_t index) const {
        return index * stride() + frames + 1;
    }

    /// The windows of a clip of `length` frames.
    [[nodiscard]] std::size_t count(std::size_t length) const {
        return length <= frames ? 1 : 2 + (length - frames - 1) / stride();
    }

    /// `length` is the clip's, or any number from `frames_to_decide(index)` on if the clip is that long.
    [[nodiscard]] Window at(std::size_t index, std::size_t length) const {
        const std::size_t start = index * stride();
        const bool last = length < frames_to_decide(index);
        const std::size_t first_field = index == 0 ? 0 : start + margin;
        return {.first_frame = start,
                .frames = last ? length - start : frames,
                .first_field = first_field,
                .fields = (last ? field_count(length, derivatives) : start + margin + stride()) - first_field,
                .last = last};
    }
};

/// How the solves of a window's tiles went, or those of a clip's windows.
struct WindowSummary {
    Status status = Status::converged;  ///< The first that is not `converged`, unless one was cancelled.
    int iterations = 0;                 ///< The most.
    double energy = 0;                  ///< Sums, in which overlaps count twice.
    double residual = 0;
    std::optional<double> gap{};  ///< The largest, if each solve came to one.
    std::size_t tiles = 0;
    bool cramped = false;  ///< The tiles were too small for the motion, which may have been missed.

    /// As in Decomposition, for the fields that were kept. Frames count from the clip's start.
    std::vector<double> quality{};
    std::vector<Event> events{};

    /// Adds the next window.
    void add(const WindowSummary& other) {
        quality.insert(quality.end(), other.quality.begin(), other.quality.end());
        detail::append_events(events, other.events);
        if (status == Status::converged || other.status == Status::cancelled) status = other.status;
        iterations = std::max(iterations, other.iterations);
        energy += other.energy;
        residual += other.residual;
        gap = other.gap && (gap || tiles == 0) ? std::max(gap, other.gap) : std::nullopt;
        tiles += other.tiles;
        cramped = cramped || other.cramped;
    }
};

}  // namespace flowsplit
