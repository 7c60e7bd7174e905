#pragma once

#include <functional>
#include <optional>

#include "flowsplit/track/detail/division.hpp"
#include "flowsplit/track/detail/layer_fit.hpp"
#include "flowsplit/track/detail/outlines.hpp"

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
    /// with.
    void drop(const List<char>& lost) {
        const Index nodes = shifts.box.count();
        bool spare = reference && std::ranges::count(lost, 0) == 1;
        Index kept = 0;
        for (Index t = 0; t < frames.count(); ++t) {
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
    }
};

/// Refines a block's paths by Gauss-Newton steps on all its frames at once, and finds its layers on the way.
template <class Real>
class BlockSolver {
public:
    BlockSolver(Block<Real> block, Appearance<Real>& look, int threads)
        : frames_(std::move(block.frames)),
          reference_(block.reference),
          look_(look),
          threads_(threads),
          size_(look.mean.size()),
          workers_(thread_count(threads)) {
        scene_.labels = Raster<Label>(size_);
        scene_.layers.push_back({std::move(block.shifts)});
        const Belief<Real> rough{[&](Index t) { return block.weights[t]; }, rough_resolution, 9};
        Division<Real>(scene_.layers[0], rough, threads).apply(scene_, 0, true);
        scene_.settle();
        draw_outlines(scene_, frames_, look_, threads_);
    }

    /// One step. The last of all is `polished`.
    void improve(bool polished) {
        compare();
        look_.learn(residuals_, reference_.has_value(), threads_);
        const Plane<Real> trust = trust_in(scene_);
        for (Layer<Real>& layer : scene_.layers) {
            const Evidence<Real> evidence(layer, look_, trust, residuals_, reference_.has_value(), threads_);
            LayerFit<Real> fit(evidence, threads_);
            if (polished) fit.polish();
            fit.store(layer);
            if (reference_) pin(layer.paths, *reference_);
        }
    }

    /// Joins layers that are one, splits off what moves by itself if that is allowed, and moves the outlines.
    void regroup(bool may_split) {
        join_continuous(scene_);
        for (Index k = 0, count = may_split ? scene_.layers.count() : 0; k < count; ++k) {
            Raster<Sym2<Real>> weights = scene_.layers[k].information;
            if (weights.empty()) continue;
            for (Sym2<Real>& weight : weights) weight = static_cast<Real>(frames_.count()) * weight;
            const Belief<Real> fitted{[&](Index) { return weights.data(); }, 0.002, 10};
            Division<Real>(scene_.layers[k], fitted, threads_).apply(scene_, static_cast<Label>(k), false);
        }
        scene_.settle();
        draw_outlines(scene_, frames_, look_, threads_);
    }

    /// Compares every frame with the template along the present paths.
    void compare() {
        const bool afresh = residuals_.empty();
        if (afresh) residuals_ = list_of(frames_.count(), [&](Index) { return Plane<Real>(size_); });
        parallel_for(threads_, frames_.count(), [&](Index t, int worker) { compare(t, worker, afresh); });
    }

    /// The same for one frame. What it returns holds until this worker's next call.
    const Comparison<Real>& compare(Index t, int worker, bool afresh = false) {
        [[maybe_unused]] const FlushSubnormals flush;
        std::optional<Comparison<Real>>& comparison = workers_[worker];
        if (!comparison) comparison.emplace(size_);
        scene_.draw(t, comparison->shifts);
        comparison->run(frames_[t], look_, residuals_[t], afresh);
        return *comparison;
    }

    [[nodiscard]] bool met_bands() const {
        return std::ranges::any_of(workers_, [](const auto& worker) { return worker && worker->met_bands; });
    }

    [[nodiscard]] const List<Picture<Real>>& frames() const { return frames_; }
    [[nodiscard]] const Scene<Real>& scene() const { return scene_; }
    [[nodiscard]] const List<Plane<Real>>& residuals() const { return residuals_; }

private:
    /// A free template tells only how the frames differ from each other.
    static void pin(Series<Vec2<Real>>& paths, Index reference) {
        const std::vector<Vec2<Real>> origin(paths[reference], paths[reference] + paths.box.count());
        for (Index t = 0; t < paths.frames(); ++t)
            std::ranges::transform(paths[t], paths[t] + paths.box.count(), origin.begin(), origin.end(),
                                   paths[t], std::minus{});
    }

    List<Picture<Real>> frames_;
    std::optional<Index> reference_;
    Appearance<Real>& look_;
    int threads_;
    Size size_;
    Scene<Real> scene_;
    List<Plane<Real>> residuals_;
    List<std::optional<Comparison<Real>>> workers_;
};

}  // namespace flowsplit::detail::paths
