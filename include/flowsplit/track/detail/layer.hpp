#pragma once

#include <cstdint>

#include "flowsplit/track/detail/completion.hpp"
#include "flowsplit/track/detail/motion.hpp"

namespace flowsplit::detail::paths {

/// A part of the picture within which the motion is continuous: an object, or the background.
template <class Real>
struct Layer {
    Series<Vec2<Real>> paths;
    Motion<Real> motion{};  ///< The last fit. The `paths` are this and the `carrier`, until they are mended.
    List<Affine<Real>>
        carrier{};     ///< For each frame, the first layer's motion as a whole. That layer has none.
    List<Run> runs{};  ///< Its pixels.
    Raster<Sym2<Real>> information{};  ///< The inverse covariance that one frame gives each node.
    Raster<Vec2<Real>> variance{};     ///< Of the paths, in x and in y.
    List<Real> seen{};  ///< For each frame, the share of its texture in view that is not hidden.
    Real blended = 0;   ///< The share of its information that is from its rim, along the direction with most.
    Real turbulence =
        0;           ///< From 0 for a few histories, to 1 if each frame has its own, as under heat shimmer.
    Real floor = 1;  ///< The noise that was measured, over that of white noise.

    List<Run> remembered{};  ///< The pixels that earlier blocks gave it.
    int fits = 0;            ///< How often its paths have been fitted.

    Raster<Real> slope_variance{};  ///< Of a derivative of the paths per pixel. Only the last fit gives it.

    [[nodiscard]] const Box& box() const { return paths.box; }

    /// Adds the `carrier` of frame t to the values at the nodes, so many times.
    void carry(Index t, Real times, Vec2<Real>* shifts) const {
        if (carrier.empty()) return;
        for_each_cell(box().size, [&](Index x, Index y) {
            *shifts++ += times * carrier[t](box().left + x, box().top + y);
        });
    }

    void move_to(const Box& other) {
        if (other == box()) return;
        const auto move = [&]<class T>(Raster<T>& values) {
            Raster<T> moved(other.size);
            if (!values.empty()) copy_to_box(box(), values.data(), other, moved.data());
            values = std::move(moved);
        };
        move(information);
        move(variance);
        move(slope_variance);
        paths = on_box(paths, other);
        motion.shapes = on_box(motion.shapes, other);
    }
};

/// The paths on a box, completed from the nodes of the frame for which is_chosen(x, y) holds.
template <class Real, class Weights, class Chosen>
Series<Vec2<Real>> completed_on(const Box& box, const Series<Vec2<Real>>& paths, const Weights& weights_in,
                                const Chosen& is_chosen, int threads) {
    Raster<Real> chosen(box.size);
    for_each_cell(box.size,
                  [&](Index x, Index y) { chosen(x, y) = is_chosen(box.left + x, box.top + y) ? 1 : 0; });
    Series<Vec2<Real>> part = on_box(paths, box);
    parallel_for(threads, part.frames(), [&](Index t, int) {
        Raster<Sym2<Real>> weights(box.size);
        copy_to_box(paths.box, weights_in(t), box, weights.data());
        for (Index i = 0; i < weights.count(); ++i) weights[i] = chosen[i] * weights[i];
        std::ranges::copy(completed(part[t], weights), part[t]);
    });
    return part;
}

/// The affine part of a layer's paths, which is the camera's shake if that is the first. Nodes with texture
/// count about equally, so that a sharp edge does not outvote the scene.
template <class Real>
List<Affine<Real>> affine_part(const Layer<Real>& layer, int threads) {
    const Real usual = quantile<Real>(
        list_of(layer.information.count(), [&](Index i) { return trace(layer.information[i]); }), 0.75);
    Raster<Sym2<Real>> weights = layer.information;
    for (Sym2<Real>& weight : weights) weight = ratio<Real>(1, usual + trace(weight)) * weight;
    const Size size = weights.extent;
    const AffineFit<Real> fit(size, weights);
    List<Affine<Real>> parts(layer.paths.frames());
    parallel_for(threads, parts.count(), [&](Index t, int) {
        parts[t] = fit.solve([&, shifts = layer.paths[t]](Index x, Index y) {
            return weights(x, y) * shifts[y * size.width + x];
        });
    });
    return parts;
}

using Label = std::uint8_t;

/// The layers, and which of them each pixel of the reference frame belongs to. The first covers the frame.
template <class Real>
struct Scene {
    List<Layer<Real>> layers;
    Raster<Label> labels;

    /// The memory allows the later layers' boxes to cover the frame twice.
    [[nodiscard]] bool has_room_for(const Box& box) const {
        constexpr Index most_layers = 16;
        Index room = 3 * layers[0].box().count();
        for (const Layer<Real>& layer : layers) room -= layer.box().count();
        return layers.count() < most_layers && box.count() <= room;
    }

    /// Finds the runs after the labels have changed. Layers left with next to nothing are dropped, and each
    /// box keeps room for its layer to grow.
    void settle() {
        List<Index> pixels(layers.count());
        for (const Label label : labels) ++pixels[label];
        List<Label> renamed(layers.count());
        List<Layer<Real>> kept;
        for (Index k = 0; k < layers.count(); ++k) {
            if (k > 0 && pixels[k] < fewest_pixels) continue;
            renamed[k] = static_cast<Label>(kept.size());
            kept.push_back(std::move(layers[k]));
            kept.back().runs.clear();
        }
        layers = std::move(kept);
        for (Label& label : labels) label = renamed[label];

        for (Index y = 0; y < labels.extent.height; ++y) {
            for (Index x = 0, end = 0; x < labels.extent.width; x = end) {
                while (end < labels.extent.width && labels(end, y) == labels(x, y)) ++end;
                layers[labels(x, y)].runs.push_back({y, x, end});
            }
        }
        for (Index k = 1; k < layers.count(); ++k) fit_box(layers[k]);
    }

    /// The displacement of each pixel in frame t.
    void draw(Index t, const VectorPlane<Real>& shifts) const {
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (const Layer<Real>& layer : layers) {
                Interpolator<Real> rows(layer.box());
                rows.choose(layer.paths[t]);
                for (const Run& run : layer.runs) {
                    rows.go_to(run.y);
                    for (Index x = run.begin; x < run.end; x += P::lanes) {
                        const Index i = run.y * shifts.x.stride() + x;
                        const Vec2<P> own = rows.template at<P>(x), other = shifts.template at<P>(i);
                        const P inside = before_column<P>(x, run.end);
                        shifts.set(i, Vec2<P>{if_less(P(0), inside, own.x, other.x),
                                              if_less(P(0), inside, own.y, other.y)});
                    }
                }
            }
        });
    }

private:
    void fit_box(Layer<Real>& layer) const {
        Bounds bounds;
        for (const Run& run : layer.runs)
            bounds.add_pixel(run.begin, run.y), bounds.add_pixel(run.end - 1, run.y);
        layer.move_to(bounds.box(layer_margin, layers[0].box()));
    }
};

}  // namespace flowsplit::detail::paths
