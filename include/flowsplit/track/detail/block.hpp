#pragma once

#include <functional>
#include <optional>

#include "flowsplit/track/detail/division.hpp"
#include "flowsplit/track/detail/joining.hpp"
#include "flowsplit/track/detail/layer_fit.hpp"
#include "flowsplit/track/detail/leaps.hpp"
#include "flowsplit/track/detail/outliers.hpp"
#include "flowsplit/track/detail/proposals.hpp"
#include "flowsplit/track/detail/relocking.hpp"
#include "flowsplit/track/detail/stopwatch.hpp"

namespace flowsplit::detail::paths {

/// Frames that are solved together, and the rough paths that they start from.
template <class Real>
struct Block {
    List<Picture<Real>> frames;
    List<Index> times;  ///< Their places in the clip.
    Series<Vec2<Real>> shifts{};
    Series<Sym2<Real>> weights{};
    std::optional<Index> reference{};  ///< The block that holds it makes the template, and the others use it.

    /// Takes out the frames that are `lost`. A reference frame keeps one of them, as nothing, to be compared
    /// with. Returns them at their old places in a list of all.
    List<std::optional<Picture<Real>>> drop(const List<char>& lost) {
        List<std::optional<Picture<Real>>> taken(frames.count());
        const Index nodes = shifts.box.count();
        bool spare = reference && std::ranges::count(lost, 0) == 1;
        Index kept = 0;
        for (Index t = 0; t < frames.count(); ++t) {
            if (lost[t] != 0) taken[t] = spare ? frames[t].copy() : std::move(frames[t]);
            if (lost[t] != 0 && !std::exchange(spare, false)) continue;
            if (lost[t] != 0) frames[t].spline.fill(unknown<Real>);
            if (reference == t) reference = kept;
            std::swap(frames[kept], frames[t]);
            times[kept] = times[t];
            if (kept < t)
                std::copy_n(shifts[t], nodes, shifts[kept]), std::copy_n(weights[t], nodes, weights[kept]);
            ++kept;
        }
        const auto cut = [](auto& list, Index length) { list.erase(list.begin() + length, list.end()); };
        cut(frames, kept), cut(times, kept), cut(shifts.values, kept * nodes),
            cut(weights.values, kept * nodes);
        return taken;
    }
};

/// Refines a block's paths by Gauss-Newton steps on all its frames at once, and finds its layers on the way.
template <class Real>
class BlockSolver {
public:
    /// `remembered` has the pixels of each layer that earlier blocks have found.
    BlockSolver(Block<Real> block, const List<List<Run>>& remembered, Appearance<Real>& look,
                Stopwatch& stopwatch, int threads)
        : frames_(std::move(block.frames)),
          reference_(block.reference),
          look_(look),
          stopwatch_(stopwatch),
          threads_(threads),
          size_(look.mean.size()),
          residuals_(list_of(frames_.count(), [&](Index) { return Residual<Real>(size_); })),
          workers_(thread_count(threads)) {
        scene_.labels = Raster<Label>(size_);
        scene_.layers.emplace_back().paths.box = block.shifts.box;
        recall(remembered, block);
        Division<Real>(block.shifts, block.weights, threads).apply(scene_);
        scene_.settle();
        if (reference_) average_template(*reference_);
        for (Index k = 1; k < scene_.layers.count(); ++k)
            deny_leaps(scene_.layers[k], scene_.layers[0], footage());
        look_.flickers = finds_flicker();
        draw_outlines(scene_, footage());
        stopwatch_.charge(Stage::layers);
    }

    /// One step. The last of all is `polished`. Returns whether the paths have settled.
    bool improve(bool polished) {
        look_.set_trust(trust_in(scene_));
        for (Layer<Real>& layer : scene_.layers) Relocking<Real>(layer, footage()).run(reference_);
        stopwatch_.charge(Stage::rough_paths);
        parallel_for(threads_, frames_.count(),
                     [&](Index t, int worker) { compare(t, worker, scene_.layers[0].fits == 0); });
        stopwatch_.charge(Stage::comparison);
        weigh_outliers(residuals_, look_.cell_contrast, threads_);
        // All paths start from the reference frame, so an error of imputing it would be in every one.
        if (reference_) residuals_[*reference_].inlier.fill(1), residuals_[*reference_].weight = 1;
        look_.learn(residuals_, reference_.has_value(), threads_);

        stopwatch_.charge(Stage::appearance);
        const Series<Vec2<Real>> before = refit(scene_.layers[0], polished);
        bool settled = has_settled(scene_.layers[0], before);
        if (scene_.layers.count() > 1) {
            const List<Affine<Real>> shake = affine_part(scene_.layers[0], threads_);
            for (Index k = 1; k < scene_.layers.count(); ++k) {
                scene_.layers[k].carrier = shake;
                refit(scene_.layers[k], polished);
                settled = settled && scene_.layers[k].fits >= 2;
            }
        }
        look_.turbulence = scene_.layers[0].turbulence;
        stopwatch_.charge(Stage::fit);
        return settled;
    }

    /// Joins layers that are one, moves the outlines, and splits off what moves by itself if that is allowed.
    /// Returns whether there is a new layer.
    bool regroup(bool may_split) {
        join_continuous(scene_);
        draw_outlines(scene_, footage());
        if (may_split) Proposals<Real>(scene_, footage()).apply(scene_);
        stopwatch_.charge(Stage::layers);
        return std::ranges::any_of(scene_.layers, [](const Layer<Real>& layer) { return layer.fits == 0; });
    }

    /// Frees the residuals' pixels and the workspaces. `compare` makes them again.
    void make_room() {
        for (Residual<Real>& residual : residuals_) residual.values = {};
        for (auto& worker : workers_) worker.reset();
    }

    /// Finds one frame's residual along the present paths. What it returns holds until this worker's next
    /// call.
    const Comparison<Real>& compare(Index t, int worker, bool afresh = false) {
        [[maybe_unused]] const FlushSubnormals flush;
        std::optional<Comparison<Real>>& comparison = workers_[worker];
        if (!comparison) comparison.emplace(size_);
        if (residuals_[t].values.size() != size_) residuals_[t].values = Plane<Real>(size_), afresh = true;
        scene_.draw(t, comparison->shifts);
        comparison->run(frames_[t], look_, residuals_[t], afresh);
        return *comparison;
    }

    [[nodiscard]] const List<Picture<Real>>& frames() const { return frames_; }
    [[nodiscard]] const Scene<Real>& scene() const { return scene_; }
    [[nodiscard]] List<Residual<Real>>& residuals() { return residuals_; }

private:
    [[nodiscard]] Footage<Real> footage() const { return {frames_, residuals_, look_, threads_}; }

    /// Returns the paths that the layer had before.
    Series<Vec2<Real>> refit(Layer<Real>& layer, bool polished) {
        const Evidence<Real> evidence(layer, look_, residuals_, reference_.has_value(), threads_);
        LayerFit<Real> fit(evidence, threads_);
        if (polished) fit.polish();
        fit.store(layer);
        ++layer.fits;
        // A free template tells only how the frames differ from each other.
        if (reference_) layer.motion.start_from(*reference_);
        Series<Vec2<Real>> paths = layer.motion.paths(threads_);
        for (Index t = 0; t < paths.frames(); ++t) layer.carry(t, 1, paths[t]);
        return std::exchange(layer.paths, std::move(paths));
    }

    /// Flicker leaves bands on most frames, and the edge of a shadow seems to on a few.
    [[nodiscard]] bool finds_flicker() const {
        Comparison<Real> comparison(size_);
        double banded = 0, tried = 0;
        for (const Index t : spread_frames(frames_.count(), 12)) {
            if (t == reference_) continue;
            scene_.draw(t, comparison.shifts);
            ++tried, banded += comparison.shows_bands(frames_[t], look_);
        }
        return banded > banded_frames * tried;
    }

    /// A noisy template would make every frame seem blurred and dark beside it. So it starts as the mean of
    /// as many of the reference frame's neighbours as its noise calls for.
    void average_template(Index reference) {
        const Index count = std::min(static_cast<Index>(1 + look_.grain / tolerated_grain), frames_.count());
        if (count < 2) return;
        const Index first = std::clamp<Index>(reference - count / 2, 0, frames_.count() - count);
        const Plane<Real> sum(size_), seen(size_);
        const VectorPlane<Real> shifts(size_);
        for (Index t = first; t < first + count; ++t) {
            scene_.draw(t, shifts);
            for_each_pack<BestTarget>(sum, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const P shown = sample(frames_[t].spline, p, shifts.template at<P>(p.i), Real(-0.5));
                sum.set(p.i, sum.template at<P>(p.i) + known_or_zero(shown));
                seen.set(p.i, seen.template at<P>(p.i) + is_known(shown));
            });
        }
        look_.start_from(plane_of(divided, sum, seen), count);
    }

    /// Starts each remembered layer from the rough paths inside it, and takes those near it from the rest.
    void recall(const List<List<Run>>& remembered, Block<Real>& block) {
        const Box& frame = block.shifts.box;
        for (const List<Run>& runs : remembered) {
            const auto label = static_cast<Label>(scene_.layers.count());
            Bounds bounds;
            for (const Run& run : runs) {
                std::fill_n(&scene_.labels(run.begin, run.y), run.end - run.begin, label);
                bounds.add_pixel(run.begin, run.y), bounds.add_pixel(run.end - 1, run.y);
            }
            const Box box = bounds.box(2, frame);
            Raster<Real> inside(frame.size);
            for_each_cell(box.size, [&](Index i, Index j) {
                const Index x = box.left + i, y = box.top + j;
                scene_.labels.around(x * spacing, y * spacing, spacing,
                                     [&](Index u, Index v) { inside(x, y) += scene_.labels(u, v) == label; });
            });
            const Real most = std::ranges::max(inside);
            scene_.layers.push_back(
                {.paths = completed_on(
                     box, block.shifts, [&](Index t) { return block.weights[t]; },
                     [&](Index x, Index y) { return inside(x, y) >= Real(inner_node) * most; }, threads_),
                 .remembered = runs});
            for (Index t = 0; t < frames_.count(); ++t) {
                for (Index i = 0; i < inside.count(); ++i) {
                    if (inside[i] > Real(touched_node) * most) block.weights[t][i] = {};
                }
            }
        }
    }

    /// Whether nearly all nodes have moved by less than their uncertainty.
    static bool has_settled(const Layer<Real>& layer, const Series<Vec2<Real>>& before) {
        Raster<Vec2<Real>> sums(layer.box().size);
        Raster<Real> squares(layer.box().size);
        const Real share = 1 / static_cast<Real>(before.frames());
        for (Index t = 0; t < before.frames(); ++t) {
            for (Index i = 0; i < sums.count(); ++i) {
                const Vec2<Real> step = layer.paths[t][i] - before[t][i];
                sums[i] += share * step, squares[i] += share * squared(step);
            }
        }
        double moving = 0;
        for (Index i = 0; i < sums.count(); ++i)
            moving += squares[i] - squared(sums[i]) >
                      layer.variance[i].x + layer.variance[i].y + square(settled_shift);
        return moving <= settled_share * static_cast<double>(sums.count());
    }

    List<Picture<Real>> frames_;
    std::optional<Index> reference_;
    Appearance<Real>& look_;
    Stopwatch& stopwatch_;
    int threads_;
    Size size_;
    Scene<Real> scene_;

    List<Residual<Real>> residuals_;
    List<std::optional<Comparison<Real>>> workers_;
};

}  // namespace flowsplit::detail::paths
