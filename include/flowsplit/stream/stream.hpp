#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <span>
#include <utility>

#include "flowsplit/core/clip.hpp"
#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/stream/windows.hpp"

namespace flowsplit {

/// One finished field. Both parts are indexed (y, x, component), in pixels per frame.
template <Scalar Real>
struct SplitField {
    std::size_t index = 0;  ///< It sits on this frame, counted from the first that was pushed.
    xt::xtensor<Real, 3> steady{};
    xt::xtensor<Real, 3> oscillating{};
    std::optional<double> quality{};  ///< As in Decomposition.
};

/// Splits a clip of any length: frames go in, and finished fields come out in order.
///
///     Stream stream(height, width, Coherent{}, {.memory = 1 << 30});
///     for (const auto& frame : camera) {
///         stream.push(frame);
///         while (auto field = stream.pop()) use(*field);
///     }
///     stream.finish();
///     while (auto field = stream.pop()) use(*field);
///
/// Used so, its memory does not depend on the clip's length. A clip no longer than one window gives just what
/// `decompose` does. The model is `Coherent`, `Paper`, or a `Solver` with a ν and a scheme of your choice.
template <Scalar Real = float, Windowable<Real> Model = Coherent>
class Stream {
public:
    /// Throws InvalidOption for a bad option, too little memory, or an option that needs the whole clip at
    /// once. The observer follows each window's solve in turn. If it cancels one, the stream ends there.
    Stream(std::size_t height, std::size_t width, Model model = {}, const Windowing& windowing = {},
           Observer observer = {})
        : windows_(height, width, std::move(model), windowing),
          field_shape_{height, width, 2},
          observer_(std::move(observer)) {}

    /// The frames that are solved together.
    [[nodiscard]] std::size_t window() const { return windows_.plan().frames; }

    /// Field t can be popped, at the latest, once frame t + delay() has been pushed.
    [[nodiscard]] std::size_t delay() const { return window(); }

    /// `converged` while every solve so far has, and else the first other status, or `cancelled`.
    [[nodiscard]] Status status() const { return summary_.status; }

    /// All the solves so far, with their events; each field brings its own quality. If it is `cramped`, allow
    /// more memory.
    [[nodiscard]] const WindowSummary& summary() const { return summary_; }

    /// Copies the next frame, whose samples are scaled as by `decompose`, and solves a window if that is now
    /// complete. A frame of the wrong size, or with a bad sample, throws InvalidInput and is not taken.
    template <FrameExpression Frame>
    void push(const Frame& frame) {
        if (status() == Status::cancelled) return;
        if (finished_) throw InvalidInput("a frame was pushed after finish()");
        windows_.put(pushed_, frame);
        if (pushed_ + 1 == windows_.plan().frames_to_decide(next_window_)) solve_window(pushed_ + 1);
        ++pushed_;
    }

    /// Ends the clip, and solves what is left of it. Throws InvalidInput if it has fewer than two frames.
    void finish() {
        if (finished_ || status() == Status::cancelled) return;
        if (pushed_ < 2)
            throw InvalidInput("motion needs at least two frames, and the clip has " +
                               std::to_string(pushed_));
        solve_window(pushed_);
        windows_.clear();
        finished_ = true;
    }

    /// The next field, if one is ready.
    [[nodiscard]] std::optional<SplitField<Real>> pop() {
        if (fields_.empty()) return std::nullopt;
        SplitField<Real> field = std::move(fields_.front());
        fields_.pop_front();
        return field;
    }

private:
    void solve_window(std::size_t length) {
        const Window window = windows_.plan().at(next_window_, length);
        std::vector<SplitField<Real>> solved(window.fields);
        const auto keep = [&](std::size_t index, std::size_t y, std::size_t x, std::span<const Real> steady,
                              std::span<const Real> oscillating) {
            SplitField<Real>& field = solved[index - window.first_field];
            field.index = index;
            field.steady.resize(field_shape_);
            field.oscillating.resize(field_shape_);
            std::ranges::copy(steady, &field.steady(y, x, 0));
            std::ranges::copy(oscillating, &field.oscillating(y, x, 0));
        };
        WindowSummary summary = windows_.solve(window, keep, observer_);
        for (std::size_t t = 0; t < summary.quality.size(); ++t) solved[t].quality = summary.quality[t];
        summary.quality.clear();
        summary_.add(summary);
        if (status() != Status::cancelled) std::ranges::move(solved, std::back_inserter(fields_));
        ++next_window_;
    }

    Windows<Real, Model> windows_;
    Shape field_shape_;
    Observer observer_;
    std::deque<SplitField<Real>> fields_;
    std::size_t pushed_ = 0;
    std::size_t next_window_ = 0;
    WindowSummary summary_;
    bool finished_ = false;
};

/// A solver brings its own precision.
template <Scalar Real, class Nu, class Scheme>
Stream(std::size_t, std::size_t, Solver<Real, Nu, Scheme>, const Windowing& = {}, Observer = {})
    -> Stream<Real, Solver<Real, Nu, Scheme>>;

}  // namespace flowsplit
