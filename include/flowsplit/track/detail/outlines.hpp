#pragma once

#include <map>

#include "flowsplit/track/detail/comparison.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// How much each pixel of a layer's box would change over the clip, if it followed that layer. Only pixels
/// that another layer could claim too are measured.
template <class Real>
Plane<Real> unrest(const Scene<Real>& scene, Index label, const List<Picture<Real>>& frames,
                   const Appearance<Real>& look, int threads) {
    const Layer<Real>& layer = scene.layers[label];
    const Size frame = scene.labels.extent;
    const Size size = layer.box().pixels(frame);
    const Index left = layer.box().left * spacing, top = layer.box().top * spacing;
    const Real border = unusable_border<Real>(frame);
    Plane<Real> cost(size), count(size), alike(size), sum(size);
    constexpr Index band = 8;
    parallel_for(threads, (size.height + band - 1) / band, [&](Index task, int) {
        List<Run> runs;
        for (Index y = top + task * band; y < top + std::min((task + 1) * band, size.height); ++y) {
            Run run{y, label > 0 ? left : frame.width, label > 0 ? left + size.width : 0};
            for (Index k = 1; label == 0 && k < scene.layers.count(); ++k) {
                const Box& box = scene.layers[k].box();
                if (!box.covers(box.left * spacing, y)) continue;
                run.begin = std::min(run.begin, box.left * spacing);
                run.end = std::max(run.end, box.left * spacing + box.pixels(frame).width);
            }
            if (run.begin < run.end) runs.push_back(run);
        }
        Interpolator<Real> rows(layer.box());
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (Index t = 0; t < frames.count(); ++t) {
                rows.choose(layer.paths[t]);
                for (const Run& run : runs) {
                    rows.go_to(run.y);
                    for (Index x = run.begin; x < run.end; x += P::lanes) {
                        const Pixel p{run.y * look.mean.stride() + x, x, run.y};
                        const P raw = sample(frames[t].spline, p, rows.template at<P>(x), border) -
                                      look.mean.template at<P>(p.i);
                        const P change = known_or_zero(raw);
                        const P most = P(1) / look.strictness.template at<P>(p.i);
                        const P fits = if_less(square(change), most, is_known(raw), P(0));
                        const auto add = [&, i = (run.y - top) * cost.stride() + x - left](
                                             const Plane<Real>& to, const P& value)
                                             FLOWSPLIT_INLINE { to.set(i, to.template at<P>(i) + value); };
                        add(cost, min(square(change), most));
                        add(count, is_known(raw));
                        add(alike, fits);
                        add(sum, fits * change);
                    }
                }
            }
        });
    });
    // About its own mean, since the template was made along the present paths and would favour them.
    const auto all = static_cast<Real>(frames.count());
    return plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
        const P scatter =
            cost.template at<P>(i) - square(sum.template at<P>(i)) / max(alike.template at<P>(i), P(1));
        const P seen = count.template at<P>(i);
        return if_less(seen, P(Real(1.5)), P(unknown<Real>), scatter * (all - 1) / max(seen - 1, P(1)));
    });
}

/// Minimises  Σ cost · u + length · |∇u|₁  over 0 ≤ u ≤ 1, from `member`, by Chambolle and Pock's method.
template <class Real>
void shortest_outline(const Plane<Real>& cost, Real length, const Plane<Real>& member) {
    const Size size = cost.size();
    const Index down = cost.stride();
    VectorPlane<Real> flux(size);
    const Plane<Real> ahead =
        plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE { return member.template at<P>(i); });
    for (int iteration = 0; iteration < 120; ++iteration) {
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
void draw_outlines(Scene<Real>& scene, const List<Picture<Real>>& frames, const Appearance<Real>& look,
                   int threads) {
    if (scene.layers.count() == 1) return;
    const List<Plane<Real>> costs =
        list_of(scene.layers.count(), [&](Index k) { return unrest(scene, k, frames, look, threads); });
    const auto cost_of = [&](Index k, Index x, Index y) {
        const Box& box = scene.layers[k].box();
        return box.covers(x, y) ? costs[k].row(y - box.top * spacing)[x - box.left * spacing] : unknown<Real>;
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
                    if (k != label && cost_of(k, x, y) < Real(0.8) * cost_of(rival, x, y))
                        rival = static_cast<Label>(k);
                }
            }
            rivals(i, j) = rival;
            const Real own = cost_of(label, x, y), other = cost_of(rival, x, y);
            const Real doubt = 20 * look.noise() + Real(0.5) * faintest * static_cast<Real>(frames.size()) +
                               Real(0.15) * std::min(own, other);
            const Real vote = (own - other) / (std::abs(own - other) + doubt);
            dislike.row(j)[i] = std::isnan(vote) || look.present.row(y)[x] == 0 ? 0 : vote;
            // An outline along the box's edge is as long as any other.
            const Size frame = scene.labels.extent;
            if ((i == 0 && x > 0) || (j == 0 && y > 0) || (i + 1 == size.width && x + 1 < frame.width) ||
                (j + 1 == size.height && y + 1 < frame.height))
                dislike.row(j)[i] += Real(outline_cost);
        });
        shortest_outline(dislike, Real(outline_cost), member);
        // A layer that leaves most of its pixels' unrest unexplained has only found chance matches, as
        // has one on a plain ground.
        double explained = 0, excess = 0, texture = 0;
        for_each_cell(size, [&](Index i, Index j) {
            const Real own = cost_of(label, left + i, top + j),
                       other = cost_of(rivals(i, j), left + i, top + j);
            if (member.row(j)[i] < Real(0.5) || std::isnan(own - other)) return;
            const double most = 1 / look.strictness.row(top + j)[left + i];
            texture += look.contrast.row(top + j)[left + i] - 10 * faintest;
            explained += (other - own) / most;
            excess += (other - static_cast<Real>(frames.size()) * look.noise()) / most;
        });
        const bool large = explained > 50 * static_cast<double>(frames.size());
        if (texture < 0 || explained < (large ? 0.2 : explained_share) * excess) member.fill(0);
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
    const Plane<Real> nearby = blurred(edge, 1.2);
    return plane_of<Real>(labels.extent, [&]<class P>(Index i) FLOWSPLIT_INLINE {
        return P(1) / (P(1) + Real(rim_distrust) * square(nearby.template at<P>(i)));
    });
}

/// Whether two layers part at a node by more than their slopes and their errors account for. Frames that
/// hide much of the second say nothing: its paths there may be chance matches.
template <class Real>
bool part_at(const Layer<Real>& a, const Layer<Real>& b, Index x, Index y) {
    double gap = 0, slopes = 0, frames = 0;
    const Real best = std::ranges::max(b.seen);
    for (Index t = 0; t < a.paths.frames(); ++t) {
        if (b.seen[t] < Real(0.85) * best) continue;
        ++frames;
        const auto at = [&](const Layer<Real>& layer, Index i, Index j) {
            return layer.paths[t][layer.box().nearest(x + i, y + j)];
        };
        gap += squared(at(a, 0, 0) - at(b, 0, 0));
        for (const Layer<Real>* layer : {&a, &b})
            slopes += (squared(at(*layer, 1, 0) - at(*layer, -1, 0)) +
                       squared(at(*layer, 0, 1) - at(*layer, 0, -1))) /
                      4;
    }
    const Vec2<Real> variance = a.variance[a.box().nearest(x, y)] + b.variance[b.box().nearest(x, y)];
    return gap > 0.5 * slopes + 6 * frames * (variance.x + variance.y);
}

/// Joins the layers that move as one along the outline between them. Returns whether there were any.
template <class Real>
bool join_continuous(Scene<Real>& scene) {
    struct Rim {
        Index nodes = 0;
        Index parting = 0;
    };
    std::map<std::pair<Label, Label>, Rim> rims;
    Raster<Label>& labels = scene.labels;
    for_each_cell(scene.layers[0].box().size, [&](Index x, Index y) {
        const Label own = labels.nearest(x * spacing, y * spacing);
        for (const Label other : {labels.nearest((x + 1) * spacing, y * spacing),
                                  labels.nearest(x * spacing, (y + 1) * spacing)}) {
            if (other == own) continue;
            Rim& rim = rims[{std::min(own, other), std::max(own, other)}];
            ++rim.nodes;
            rim.parting +=
                part_at(scene.layers[std::min(own, other)], scene.layers[std::max(own, other)], x, y);
        }
    });
    List<char> changed(scene.layers.count());
    for (const auto& [pair, rim] : rims) {
        const auto [kept, gone] = pair;
        // A thing that is fixed to the background at one end is still a thing of its own.
        const auto parts_elsewhere = [&](const auto& other) {
            return other.first.second == pair.second && other.first.first < pair.first &&
                   !rims.contains({other.first.first, pair.first});
        };
        if (10 * rim.parting > 3 * rim.nodes || changed[kept] == 2 || changed[gone] != 0 || rim.nodes < 2 ||
            std::ranges::any_of(rims, parts_elsewhere))
            continue;
        changed[kept] = 1, changed[gone] = 2;
        Layer<Real>& into = scene.layers[kept];
        const Layer<Real>& from = scene.layers[gone];
        Bounds both;
        for (const Box& box : {into.box(), from.box()})
            both.add(box.left, box.top),
                both.add(box.left + box.size.width - 1, box.top + box.size.height - 1);
        into = {on_box(into.paths, both.box(0, scene.layers[0].box()))};
        Raster<Real> taken(into.box().size);
        for (const Run& run : from.runs) {
            for (Index x = run.begin; x < run.end; ++x)
                taken[into.box().nearest((x + spacing / 2) / spacing, (run.y + spacing / 2) / spacing)] += 1;
            std::fill_n(&labels(run.begin, run.y), run.end - run.begin, kept);
        }
        for_each_cell(taken.extent, [&](Index x, Index y) {
            if (taken(x, y) < 6) return;
            const Index node = from.box().nearest(into.box().left + x, into.box().top + y);
            for (Index t = 0; t < from.paths.frames(); ++t)
                into.paths[t][y * taken.extent.width + x] = from.paths[t][node];
        });
    }
    scene.settle();
    return std::ranges::count(changed, 2) > 0;
}

}  // namespace flowsplit::detail::paths
