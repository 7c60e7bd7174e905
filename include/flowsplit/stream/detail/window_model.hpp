#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>

#include "flowsplit/detail/find_events.hpp"
#include "flowsplit/stream/detail/tiles.hpp"
#include "flowsplit/stream/windowing.hpp"

namespace flowsplit::detail {

/// What a model asks of the windows that it is solved in.
struct WindowNeeds {
    double reach = default_cutoff;  ///< The period, in frames, over which one field has a say in another.
    Derivatives derivatives = Derivatives::midpoint;
    std::size_t bytes_per_sample = 0;  ///< At the peak of a solve, with the frames that wait for it.
    std::size_t margin_parts = 0;      ///< A window gives up to one part in so many to each margin.
    std::size_t tiled_margin_parts = 0;
    bool ignores_nan = false;
};

/// The part of a clip that one solve is given.
struct Piece {
    Window window;
    bool whole_frames = true;
    std::size_t bytes = 0;  ///< The most that the solve may use.
};

/// A model, as the driver of long clips sees it.
template <class M, class Real>
concept WindowModel = requires(M model, const M fixed, const xt::xtensor<Real, 2>& frame, std::span<Real> out,
                               Volume<Real> frames, const std::function<Volume<Real>()>& small_frames,
                               const Piece& piece, const Observer& observer) {
    { fixed.needs() } -> std::same_as<WindowNeeds>;
    // Throws for an option that ties each part of a clip to the whole of it.
    fixed.require_separable();
    // Brings a whole frame into the form in which it waits for solve(). The note is for finding events.
    { fixed.prepare(frame, out) } -> std::same_as<FrameNote>;
    // The most that anything in those frames moves, in their pixels; nothing if the observer cancels.
    { fixed.fastest_motion(small_frames, piece, observer) } -> std::same_as<std::optional<double>>;
    { model.solve(std::move(frames), piece, observer) } -> std::same_as<Decomposition<Real>>;
};

/// Each model's header specialises this into a WindowModel, made of (model, height, width).
template <Scalar Real, class Model>
class InWindows;

}  // namespace flowsplit::detail
