#pragma once

#include "flowsplit/track/detail/scatter.hpp"

namespace flowsplit::detail::paths {

/// The scatter along a layer's paths, at the pixels that another layer could claim too.
template <class Real>
Plane<Real> contested_scatter(const Scene<Real>& scene, Index label, const Footage<Real>& footage) {
    const Size frame = scene.labels.extent;
    return scatter_along(
        scene.layers[label].paths, footage, spread_frames(footage.frames.count(), outline_frames),
        [&](Index y) {
            Run run{y, frame.width, 0};
            for (Index k = 1; k < scene.layers.count(); ++k) {
                const Box& box = scene.layers[k].box();
                if ((label > 0 && k != label) || !box.covers(box.left * spacing, y)) continue;
                run.begin = std::min(run.begin, box.left * spacing);
                run.end = std::max(run.end, box.left * spacing + box.pixels(frame).width);
            }
            return run;
        },
        Real(least_vote));
}

/// Minimises  Σ cost · u + length · |∇u|₁  over 0 ≤ u ≤ 1, from `member`, by Chambolle and Pock's method.
template <class Real>
void shortest_outline(const Plane<Real>& cost, Real length, const Plane<Real>& member, int iterations = 120) {
    const Size size = cost.size();
    const Index down = cost.stride();
    VectorPlane<Real> flux(size);
    const Plane<Real> ahead = plane_of(copied, member);
    for (int iteration = 0; iteration < iterations; ++iteration) {
        for_each_pack<BestTarget>(cost, [&, down, size, length]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto pushed = [&](const Plane<Real>& part, Index step, Index columns) FLOWSPLIT_INLINE {
                const P moved = part.template at<P>(p.i) +
                                Real(0.25) * (ahead.template at<P>(p.i + step) - ahead.template at<P>(p.i));
                return before_column<P>(p.x, columns) * min(max(moved, P(-length)), P(length));
            };
            flux.set(p.i, Vec2<P>{pushed(flux.x, 1, size.width - 1),
                                  pushed(flux.y, down, p.y + 1 < size.height ? size.width : 0)});
        });
        for_each_pack<BestTarget>(cost, [&, down]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P spread = flux.x.template at<P>(p.i) - flux.x.template at<P>(p.i - 1) +
                             flux.y.template at<P>(p.i) - flux.y.template at<P>(p.i - down);
            const P before = member.template at<P>(p.i);
            const P after = min(max(before + Real(0.5) * (spread - cost.template at<P>(p.i)), P(0)), P(1));
            member.set(p.i, after);
            ahead.set(p.i, 2 * after - before);
        });
    }
}

/// Gives each pixel to the layer along whose paths it changes least, with short outlines.
template <class Real>
void draw_outlines(Scene<Real>& scene, const Footage<Real>& footage) {
    if (scene.layers.count() == 1) return;
    const Appearance<Real>& look = footage.look;
    const auto frames = static_cast<Real>(std::min(footage.frames.count(), outline_frames));
    const List<Plane<Real>> costs =
        list_of(scene.layers.count(), [&](Index k) { return contested_scatter(scene, k, footage); });
    const auto cost_of = [&](Index k, Index x, Index y) {
        const Box& box = scene.layers[k].box();
        // A place that is clipped to black has less than the noise, and would else draw every layer to it.
        return box.covers(x, y) ? std::max(costs[k].row(y - box.top * spacing)[x - box.left * spacing],
                                           Real(least_scatter) * look.noise())
                                : unknown<Real>;
    };
    for (Index label = 1; label < scene.layers.count(); ++label) {
        const Size size = costs[label].size();
        const Index left = scene.layers[label].box().left * spacing,
                    top = scene.layers[label].box().top * spacing;
        Plane<Real> dislike(size), member(size);
        Raster<Label> rivals(size);
        for_each_cell(size, [&](Index i, Index j) {
            const Index x = left + i, y = top + j;
            Label rival = scene.labels(x, y);
            member.row(j)[i] = rival == label ? 1 : 0;
            if (rival == label) {
                rival = 0;
                for (Index k = 1; k < scene.layers.count(); ++k) {
                    if (k != label && cost_of(k, x, y) < Real(rival_margin) * cost_of(rival, x, y))
                        rival = static_cast<Label>(k);
                }
            }
            rivals(i, j) = rival;
            const Real own = cost_of(label, x, y), other = cost_of(rival, x, y);
            const Real doubt = Real(vote_noise) * look.noise() / frames + Real(vote_faint) * faintest +
                               Real(vote_excess) * std::max<Real>(std::min(own, other) - look.noise(), 0);
            const Real vote = (own - other) / (std::abs(own - other) + doubt);
            dislike.row(j)[i] = std::isnan(vote) || look.present.row(y)[x] == 0 ? 0 : vote;
            dislike.row(j)[i] += member.row(j)[i] > 0 ? Real(staying_vote) : Real(newcomer_vote);
            // An outline along the box's edge is as long as any other.
            const Size frame = scene.labels.extent;
            if ((i == 0 && x > 0) || (j == 0 && y > 0) || (i + 1 == size.width && x + 1 < frame.width) ||
                (j + 1 == size.height && y + 1 < frame.height))
                dislike.row(j)[i] += Real(outline_cost);
        });
        const Layer<Real>& layer = scene.layers[label];
        for (const Run& run : layer.remembered) {
            for (Index x = run.begin; x < run.end; ++x) {
                if (layer.box().covers(x, run.y)) dislike.row(run.y - top)[x - left] -= Real(memory_vote);
            }
        }
        shortest_outline(dislike, Real(outline_cost), member);
        // A layer that leaves most of its pixels' unrest unexplained has only found chance matches, as
        // has one on a plain ground.
        double explained = 0, excess = 0, texture = 0;
        for_each_cell(size, [&](Index i, Index j) {
            const Real own = cost_of(label, left + i, top + j),
                       other = cost_of(rivals(i, j), left + i, top + j);
            if (member.row(j)[i] < Real(0.5) || std::isnan(own - other)) return;
            const double most = 1 / look.strictness.row(top + j)[left + i];
            texture += look.contrast.row(top + j)[left + i] - plain_contrast * faintest;
            explained += (other - own) / most;
            excess += (other - look.white_noise.row(top + j)[left + i]) / most;
        });
        const double needed = layer.fits == 0                              ? new_share
                              : layer.fits == 1 || explained > large_layer ? young_share
                                                                           : old_share;
        if (layer.remembered.empty() && (texture < 0 || explained < needed * excess)) member.fill(0);
        for_each_cell(size, [&](Index i, Index j) {
            scene.labels(left + i, top + j) =
                member.row(j)[i] > Real(0.5) ? static_cast<Label>(label) : rivals(i, j);
        });
    }
    scene.settle();
}

/// 1, falling near outlines, where a pixel is a blend of two layers.
template <class Real>
Plane<Real> trust_in(const Scene<Real>& scene) {
    const Raster<Label>& labels = scene.labels;
    Plane<Real> edge(labels.extent);
    for_each_cell(labels.extent, [&](Index x, Index y) {
        if (labels.nearest(x + 1, y) != labels(x, y)) edge.row(y)[x] = edge.row(y)[x + 1] = 1;
        if (labels.nearest(x, y + 1) != labels(x, y)) edge.row(y)[x] = edge.row(y + 1)[x] = 1;
    });
    return plane_of([]<class P>(const P& nearby)
                        FLOWSPLIT_INLINE { return P(1) / (P(1) + Real(rim_distrust) * square(nearby)); },
                    blurred(edge, rim_reach));
}

}  // namespace flowsplit::detail::paths
