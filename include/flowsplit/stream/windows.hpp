#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/stream/detail/block_means.hpp"
#include "flowsplit/stream/detail/budget.hpp"
#include "flowsplit/stream/detail/coherent_windows.hpp"
#include "flowsplit/stream/detail/frame_ring.hpp"
#include "flowsplit/stream/detail/paper_windows.hpp"

namespace flowsplit {

/// One frame, indexed (y, x): any xtensor container, view or expression.
template <class F>
concept FrameExpression = xt::is_xexpression<F>::value && Sample<std::remove_cv_t<typename F::value_type>>;

/// What can be solved in windows: `Coherent`, `Paper`, or a `Solver` in this precision.
template <class Model, class Real>
concept Windowable = detail::WindowModel<detail::InWindows<Real, Model>, Real>;

/// Solves a long clip's windows in any order, within a budget of memory. `Stream` is the simple way to use
/// it; this one is for sharing windows among machines, resuming, or writing fields straight to a file.
///
///     Windows windows(height, width, Coherent{}, {.memory = 1 << 30});
///     const Window window = windows.plan().at(index, length);
///     for (auto t = window.first_frame; t < window.first_frame + window.frames; ++t) windows.put(t,
///     frame(t)); windows.solve(window, sink);
template <Scalar Real = float, Windowable<Real> Model = Coherent>
class Windows {
public:
    /// The lesser of `count` and the clip's length, which a pipe can tell before it has ended.
    using Reach = std::function<std::size_t(std::size_t count)>;

    /// Takes a row of both parts of a field from (y, x) on, as (x, y) pairs.
    using Sink = std::function<void(std::size_t field, std::size_t y, std::size_t x,
                                    std::span<const Real> steady, std::span<const Real> oscillating)>;

    /// Takes over both parts of all the fields.
    using Keeper = std::function<void(Flow<Real> steady, Flow<Real> oscillating)>;

    /// With `reach`, a clip that fits the memory is one window. With `scratch`, the frames of a window that
    /// needs tiles wait there; without, the budget covers them and both parts of the window's fields. Throws
    /// InvalidOption for a bad option, too little memory, or an option that needs the whole clip at once.
    Windows(std::size_t height, std::size_t width, Model model = {}, const Windowing& windowing = {},
            const Reach& reach = {}, Scratch scratch = {})
        : height_(height),
          width_(width),
          model_(std::move(model), height, width),
          budget_(windowing.memory, model_.needs(), checked_pixels()),
          plan_(detail::plan_windows(model_.needs(), windowing, budget_)) {
        if (reach && !windowing.window) {
            if (const std::size_t length = reach(budget_.frames() + 1); length <= budget_.frames())
                plan_ = {.frames = std::max<std::size_t>(length, 2), .derivatives = plan_.derivatives};
        }
        const std::size_t longest = reach ? reach(plan_.frames) : plan_.frames;
        single_ = reach && reach(plan_.frames + 1) <= plan_.frames;
        tiled_ = longest > budget_.frames();
        if (tiled_ || !single_) model_.require_separable();
        const bool spilled = tiled_ && scratch.write && scratch.read;
        budget_.reserve(tiled_ && !spilled ? 5 * sizeof(Real) * longest * height * width : 0, longest);
        frames_ = {longest + 1, height * width, spilled ? std::move(scratch) : Scratch{}};
    }

    [[nodiscard]] const WindowPlan& plan() const { return plan_; }

    /// Whether a window of whole frames is more than the memory holds.
    [[nodiscard]] bool tiled() const { return tiled_; }

    /// A window that would hide the seams, if the planned one is too short to.
    [[nodiscard]] std::optional<std::size_t> advised_window() const {
        if (single_ || plan_.margin >= detail::half_period(model_.needs())) return std::nullopt;
        return detail::shortest_window(model_.needs());
    }

    /// Copies the clip's frame `index`, whose samples are taken as by `decompose`. It stays until a frame
    /// more than a window away is put in. Throws InvalidInput for a wrong size or a bad sample.
    template <FrameExpression Frame>
    void put(std::size_t index, const Frame& frame) {
        put_frames(index, std::span(std::addressof(frame), 1), 1);
    }

    /// The same for the frames from `first` on, which are prepared on several threads.
    template <FrameExpression Frame>
    void put_frames(std::size_t first, std::span<const Frame> frames, int threads = 0) {
        std::vector<std::pair<std::vector<Real>, detail::FrameNote>> prepared(frames.size());
        for (std::size_t k = 0; k < frames.size(); ++k) require_size(first + k, frames[k].shape());
        const auto prepare = [&](std::ptrdiff_t task, int) {
            auto& [samples, note] = prepared[static_cast<std::size_t>(task)];
            samples.resize(height_ * width_);
            note = model_.prepare(frames[static_cast<std::size_t>(task)], std::span(samples));
        };
        parallel_for(threads, std::ssize(frames), prepare);
        for (auto& [samples, note] : prepared) {
            require_usable(first, samples);
            frames_.put(first++, std::move(samples), std::move(note));
        }
    }

    /// Solves a window of the plan whose frames have been put in. The observer's `fraction` is that of the
    /// window. In tiles, it also hears of an iteration 0 while they are laid out, and before each.
    WindowSummary solve(const Window& window, const Sink& sink, const Observer& observer = {}) {
        return solve(window, sink, observer, {});
    }

    /// The same, but a whole clip that is solved in one piece is given to `keep`, which spares copying it.
    WindowSummary solve(const Window& window, const Sink& sink, const Observer& observer, const Keeper& keep);

    /// Frees the frames that are held.
    void clear() { frames_.clear(); }

private:
    [[nodiscard]] std::size_t checked_pixels() const {
        if (height_ == 0 || width_ == 0)
            throw InvalidInput("the frames are empty: " + detail::shape_text(std::array{height_, width_}));
        return height_ * width_;
    }

    void require_size(std::size_t index, const auto& shape) const {
        const std::array wanted{height_, width_};
        if (std::ranges::equal(shape, wanted,
                               [](auto a, std::size_t b) { return static_cast<std::size_t>(a) == b; }))
            return;
        throw InvalidInput("frame " + std::to_string(index) + " is " + detail::shape_text(shape) + ", not " +
                           detail::shape_text(wanted));
    }

    /// The solvers check this too, but would count from the corner of a tile.
    void require_usable(std::size_t frame, std::span<const Real> samples) const {
        const bool ignores_nan = model_.needs().ignores_nan;
        for (std::size_t i = 0; i < samples.size(); ++i) {
            if (std::isfinite(samples[i]) || (ignores_nan && std::isnan(samples[i]))) continue;
            throw InvalidInput("the sample at frame " + std::to_string(frame) + ", x " +
                               std::to_string(i % width_) + ", y " + std::to_string(i / width_) +
                               " is not finite (" + detail::number_text(samples[i]) +
                               "); only NaN, and only in the coherent model, marks a sample to ignore");
        }
    }

    /// A tile's margin must hold the place that its core moves to, which a quick solve at low resolution
    /// finds. There are no tiles if the observer cancels that.
    std::vector<detail::Tile> lay_out_tiles(const Window& window, const Observer& observer,
                                            WindowSummary& summary) const {
        constexpr std::size_t smoothing_reach = 32;  // how far the edge of a tile makes itself felt
        const std::size_t pixels = budget_.pixels(window.frames);
        const detail::Rectangle whole{.height = height_, .width = width_};
        if (pixels >= whole.pixels()) return {{.outer = whole, .core = whole}};

        std::size_t factor = 4;
        while (((height_ + factor - 1) / factor) * ((width_ + factor - 1) / factor) > pixels) ++factor;
        const auto small_frames = [&] {
            return detail::block_means<Real>({window.frames, height_, width_}, factor,
                                             [&](std::size_t t, std::size_t y, std::span<Real> row) {
                                                 frames_.read(window.first_frame + t, y * width_, row);
                                             });
        };
        const std::optional<double> fastest =
            model_.fastest_motion(small_frames, {window, false, budget_.bytes()},
                                  [&](const Progress&) { return !observer || observer({}); });
        if (!fastest) return {};
        const auto motion = static_cast<std::size_t>(
            std::min(*fastest * static_cast<double>(factor), static_cast<double>(height_ + width_)));
        const std::size_t widest = detail::widest_tile_margin(pixels);
        summary.cramped = motion > widest;
        return detail::cut_into_tiles(height_, width_, pixels, std::min(smoothing_reach + motion, widest));
    }

    [[nodiscard]] Volume<Real> frames_of(const Window& window, const detail::Rectangle& area) const {
        auto frames = detail::uninitialised<Volume<Real>>({window.frames, area.height, area.width});
        for (std::size_t t = 0; t < window.frames; ++t) {
            for (std::size_t y = 0; y < area.height; ++y)
                frames_.read(window.first_frame + t, (area.top + y) * width_ + area.left,
                             {&frames(t, y, 0), area.width});
        }
        return frames;
    }

    /// Keeps the window's own share of the `quality` of all its fields, and of the events that follow from
    /// it.
    void add_findings(const Window& window, std::span<const double> quality, WindowSummary& summary) const {
        std::vector<detail::FrameNote> notes;
        notes.reserve(window.frames);
        for (std::size_t t = 0; t < window.frames; ++t) notes.push_back(frames_.note(window.first_frame + t));
        const auto kept = quality.subspan(window.first_field - window.first_frame, window.fields);
        summary.quality.assign(kept.begin(), kept.end());
        // A frame belongs to the window that keeps the field leading to it.
        const std::size_t begin = window.first_field == 0 ? 0 : window.first_field + 1;
        const std::size_t end = window.first_field + window.fields + 1;
        for (const Event& event : detail::find_events(notes, quality)) {
            const std::size_t first = std::max(window.first_frame + event.first_frame, begin);
            const std::size_t past = std::min(window.first_frame + event.first_frame + event.frames, end);
            if (first < past) summary.events.push_back({event.kind, first, past - first});
        }
        const auto untrusted = std::ranges::count_if(quality, [](double q) { return q < least_quality; });
        if (summary.tiles > 1 && summary.status == Status::converged && 2 * untrusted >= std::ssize(quality))
            summary.status = Status::iteration_limit;
    }

    static void hand_over(const Decomposition<Real>& flow, const Window& window, const detail::Tile& tile,
                          const Sink& sink) {
        const detail::Rectangle& core = tile.core;
        for (std::size_t field = window.first_field; field < window.first_field + window.fields; ++field) {
            for (std::size_t y = core.top; y < core.top + core.height; ++y) {
                const auto row = [&](const Flow<Real>& part) {
                    return std::span(
                        &part(field - window.first_frame, y - tile.outer.top, core.left - tile.outer.left, 0),
                        2 * core.width);
                };
                sink(field, y, core.left, row(flow.steady), row(flow.oscillating));
            }
        }
    }

    std::size_t height_;
    std::size_t width_;
    detail::InWindows<Real, Model> model_;
    detail::Budget budget_;
    WindowPlan plan_;
    detail::FrameRing<Real> frames_;
    bool single_ = false;
    bool tiled_ = false;
};

// Not inline, so that `extern template` keeps a model's solver out of the files that only use it.
template <Scalar Real, Windowable<Real> Model>
WindowSummary Windows<Real, Model>::solve(const Window& window, const Sink& sink, const Observer& observer,
                                          const Keeper& keep) {
    if (window.frames < 2 || window.frames > plan_.frames || window.first_field < window.first_frame ||
        window.first_field + window.fields >
            window.first_frame + field_count(window.frames, plan_.derivatives)) {
        throw InvalidInput("the window is not one of the plan's");
    }
    WindowSummary summary;
    const std::vector<detail::Tile> tiles = lay_out_tiles(window, observer, summary);
    const auto tell = [&](Progress progress) {
        progress.fraction =
            (static_cast<double>(summary.tiles) + progress.fraction) / static_cast<double>(tiles.size());
        return !observer || observer(progress);
    };
    std::vector<double> quality;  // the best tile's, since some may be plain
    for (const detail::Tile& tile : tiles) {
        if (tiles.size() > 1 && !tell({})) break;
        Decomposition<Real> flow =
            model_.solve(frames_of(window, tile.outer), {window, tiles.size() == 1, budget_.bytes()}, tell);
        if (flow.status == Status::cancelled) break;
        if (keep && single_ && tiles.size() == 1) {
            keep(std::move(flow.steady), std::move(flow.oscillating));
        } else {
            hand_over(flow, window, tile, sink);
        }
        quality.resize(flow.quality.size());
        for (std::size_t t = 0; t < quality.size(); ++t) quality[t] = std::max(quality[t], flow.quality[t]);
        summary.add({.status = flow.status,
                     .iterations = flow.iterations,
                     .energy = flow.energy,
                     .residual = flow.residual,
                     .gap = flow.gap,
                     .tiles = 1});
    }
    if (tiles.empty() || summary.tiles < tiles.size()) summary.status = Status::cancelled;
    if (summary.status != Status::cancelled && !quality.empty()) add_findings(window, quality, summary);
    return summary;
}

}  // namespace flowsplit
