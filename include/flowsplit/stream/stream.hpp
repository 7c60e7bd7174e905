#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <span>
#include <utility>

#include "flowsplit/core/clip.hpp"
#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/stream/detail/window_solver.hpp"

namespace flowsplit {

/// One frame, indexed (y, x): any xtensor container, view or expression.
template <class F>
concept FrameExpression = xt::is_xexpression<F>::value && Sample<std::remove_cv_t<typename F::value_type>>;

/// One finished field. Both parts are indexed (y, x, component), in pixels per frame.
template <Scalar Real>
struct SplitField {
    std::size_t index = 0;  ///< It sits on this frame, counted from the first that was pushed.
    xt::xtensor<Real, 3> steady{};
    xt::xtensor<Real, 3> oscillating{};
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
/// `decompose` does.
template <Scalar Real = float, ModelOptions Model = Coherent>
class Stream {
public:
    /// Throws InvalidOption for a bad option, too little memory, or an option that needs the whole clip at
    /// once. The observer follows each window's solve in turn. If it cancels one, the stream ends there.
    Stream(std::size_t height, std::size_t width, Model model = {}, const Windowing& windowing = {},
           Observer observer = {})
        : solver_{.model = std::move(model), .height = height, .width = width},
          observer_(std::move(observer)) {
        if (height == 0 || width == 0) throw InvalidInput("the frames are empty: " + size_text());
        solver_.model.validate();
        detail::require_separable(solver_.model);
        solver_.require_mask_size();
        plan_ = detail::plan_windows<Real>(solver_.model, windowing, height * width);
        solver_.samples = plan_.samples;
        if (plan_.frames > detail::frames_that_fit(plan_.samples, height * width)) {
            // While tiles are solved, the window's whole frames and both parts of its fields wait in memory.
            const std::size_t waiting =
                5 * sizeof(Real) * plan_.frames * height * width / detail::bytes_per_sample<Real, Model> + 1;
            solver_.require_room(plan_.frames, waiting);
            solver_.samples -= waiting;
        }
    }

    /// The frames that are solved together.
    [[nodiscard]] std::size_t window() const { return plan_.frames; }

    /// Field t can be popped, at the latest, once frame t + delay() has been pushed.
    [[nodiscard]] std::size_t delay() const { return plan_.frames; }

    /// `converged` while every solve so far has, and else the first other status, or `cancelled`.
    [[nodiscard]] Status status() const { return status_; }

    /// Copies the next frame, whose samples are scaled as by `decompose`, and solves a window if that is now
    /// complete. A frame of the wrong size, or with a bad sample, throws InvalidInput and is not taken.
    template <FrameExpression Frame>
    void push(const Frame& frame) {
        if (status_ == Status::cancelled) return;
        if (finished_) throw InvalidInput("a frame was pushed after finish()");
        if (!std::ranges::equal(frame.shape(), std::array{solver_.height, solver_.width},
                                [](auto a, std::size_t b) { return static_cast<std::size_t>(a) == b; })) {
            throw InvalidInput("frame " + std::to_string(pushed_) + " is " +
                               detail::shape_text(frame.shape()) + ", not " + size_text());
        }
        using Value = std::remove_cv_t<typename Frame::value_type>;
        const auto white = static_cast<Real>(std::integral<Value> ? std::numeric_limits<Value>::max() : 1);
        std::vector<Real> grey(solver_.height * solver_.width);
        for (std::size_t y = 0; y < solver_.height; ++y) {
            const std::span<Real> row(&grey[y * solver_.width], solver_.width);
            for (std::size_t x = 0; x < row.size(); ++x) row[x] = static_cast<Real>(frame(y, x)) / white;
            solver_.require_usable(pushed_, y, 0, row);
        }
        if (pushed_ + 1 == plan_.frames_to_decide(next_window_)) solve_window(pushed_ + 1);
        frames_.push_back(std::move(grey));
        ++pushed_;
    }

    /// Ends the clip, and solves what is left of it. Throws InvalidInput if it has fewer than two frames.
    void finish() {
        if (finished_ || status_ == Status::cancelled) return;
        if (pushed_ < 2)
            throw InvalidInput("motion needs at least two frames, and the clip has " +
                               std::to_string(pushed_));
        solve_window(pushed_);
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
    [[nodiscard]] std::string size_text() const {
        return detail::shape_text(std::array{solver_.height, solver_.width});
    }

    void solve_window(std::size_t length) {
        const detail::Window window = plan_.at(next_window_, length, solver_.model);
        std::vector<SplitField<Real>> solved(window.fields);
        auto& solver = solver_;
        solver.read = [&](std::size_t frame, std::size_t y, std::size_t x, std::span<Real> row) {
            std::copy_n(&frames_[frame - window.first_frame][y * solver.width + x], row.size(), row.begin());
        };
        solver.write = [&](std::size_t index, std::size_t y, std::size_t x, std::span<const Real> steady,
                           std::span<const Real> oscillating) {
            SplitField<Real>& field = solved[index - window.first_field];
            field.index = index;
            field.steady.resize({solver.height, solver.width, 2});
            field.oscillating.resize({solver.height, solver.width, 2});
            std::ranges::copy(steady, &field.steady(y, x, 0));
            std::ranges::copy(oscillating, &field.oscillating(y, x, 0));
        };
        solver.decompose = [](const Volume<Real>& frames, const Model& model, const Observer& observer,
                              [[maybe_unused]] detail::SharedFields<Real>* shared) {
            if constexpr (std::same_as<Model, Coherent>) {
                return detail::decompose_sharing(frames, model, observer, shared);
            } else {
                return decompose<Real>(frames, model, observer);
            }
        };

        const Status status = solver.solve(window, observer_).status;
        if (status_ == Status::converged || status == Status::cancelled) status_ = status;
        if (status != Status::cancelled) std::ranges::move(solved, std::back_inserter(fields_));
        frames_.erase(frames_.begin(), frames_.begin() + static_cast<std::ptrdiff_t>(
                                                             window.last ? window.frames : plan_.stride()));
        ++next_window_;
    }

    detail::WindowSolver<Real, Model> solver_;
    Observer observer_;
    detail::WindowPlan plan_;
    std::deque<std::vector<Real>> frames_;  ///< From the first of the next window on.
    std::deque<SplitField<Real>> fields_;
    std::size_t pushed_ = 0;
    std::size_t next_window_ = 0;
    Status status_ = Status::converged;
    bool finished_ = false;
};

}  // namespace flowsplit
