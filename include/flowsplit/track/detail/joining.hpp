#pragma once

#include <map>

#include "flowsplit/track/detail/layer.hpp"
#include "flowsplit/track/detail/planes.hpp"

namespace flowsplit::detail::paths {

/// Weighted by the information at the nodes.
template <class Real>
List<Vec2<Real>> mean_path(const Layer<Real>& layer) {
    return list_of(layer.paths.frames(), [&](Index t) {
        Vec2<Real> sum{};
        Real mass = 0;
        for (Index i = 0; i < layer.information.count(); ++i)
            sum += trace(layer.information[i]) * layer.paths[t][i], mass += trace(layer.information[i]);
        return ratio<Real>(1, mass) * sum;
    });
}

/// The frames that show most of a layer. In the others its paths may be chance matches.
template <class Real>
List<Index> clear_frames(const Layer<Real>& layer) {
    const Real least = Real(joined_seen) * std::ranges::max(layer.seen);
    List<Index> frames;
    for (Index t = 0; t < layer.seen.count(); ++t) {
        if (layer.seen[t] >= least) frames.push_back(t);
    }
    return frames;
}

/// Whether two layers part at a node by more than their slopes and their errors account for, and by more than
/// both depart from the `common` path, as the halves of one bulge do. Only the `clear` frames count.
template <class Real>
bool part_at(const Layer<Real>& a, const Layer<Real>& b, const List<Vec2<Real>>& common,
             const List<Index>& clear, Index x, Index y) {
    const auto frames = static_cast<double>(clear.count());
    double departure = 0, gap = 0, slopes = 0;
    for (const Index t : clear) {
        const auto at = [&](const Layer<Real>& layer, Index i, Index j) {
            return layer.paths[t][layer.box().nearest(x + i, y + j)];
        };
        gap += squared(at(a, 0, 0) - at(b, 0, 0));
        departure += std::min(squared(at(a, 0, 0) - common[t]), squared(at(b, 0, 0) - common[t]));
        for (const Layer<Real>* layer : {&a, &b})
            slopes += (squared(at(*layer, 1, 0) - at(*layer, -1, 0)) +
                       squared(at(*layer, 0, 1) - at(*layer, 0, -1))) /
                      4;
    }
    const Vec2<Real> variance = a.variance[a.box().nearest(x, y)] + b.variance[b.box().nearest(x, y)];
    const double explained =
        departure + joined_slope * slopes + joined_variance * frames * (variance.x + variance.y);
    return gap > std::min(explained, square(widest_seam) * frames);
}

/// Joins the layers that move as one along the outline between them.
template <class Real>
void join_continuous(Scene<Real>& scene) {
    struct Rim {
        Index nodes = 0;
        Index parting = 0;
    };
    std::map<std::pair<Label, Label>, Rim> rims;
    Raster<Label>& labels = scene.labels;
    if (scene.layers.count() == 1) return;
    const List<Vec2<Real>> common = mean_path(scene.layers[0]);
    const auto clear = list_of(scene.layers.count(), [&](Index k) { return clear_frames(scene.layers[k]); });
    for_each_cell(scene.layers[0].box().size, [&](Index x, Index y) {
        const Label own = labels.nearest(x * spacing, y * spacing);
        for (const Label other : {labels.nearest((x + 1) * spacing, y * spacing),
                                  labels.nearest(x * spacing, (y + 1) * spacing)}) {
            if (other == own) continue;
            Rim& rim = rims[{std::min(own, other), std::max(own, other)}];
            ++rim.nodes;
            rim.parting += part_at(scene.layers[std::min(own, other)], scene.layers[std::max(own, other)],
                                   common, clear[std::max(own, other)], x, y);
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
        // A thing that moved in an earlier block may only be resting.
        if (kept == 0 && !scene.layers[gone].remembered.empty()) continue;
        if (scene.layers[kept].fits == 0 || scene.layers[gone].fits == 0) continue;
        if (static_cast<double>(rim.parting) > parting_share * static_cast<double>(rim.nodes) ||
            changed[kept] == 2 || changed[gone] != 0 || rim.nodes < 2 ||
            std::ranges::any_of(rims, parts_elsewhere))
            continue;
        changed[kept] = 1, changed[gone] = 2;
        Layer<Real>& into = scene.layers[kept];
        const Layer<Real>& from = scene.layers[gone];
        Bounds both;
        for (const Box& box : {into.box(), from.box()})
            both.add(box.left, box.top),
                both.add(box.left + box.size.width - 1, box.top + box.size.height - 1);
        into.move_to(both.box(0, scene.layers[0].box()));
        into.motion = {};
        into.remembered.insert(into.remembered.end(), from.remembered.begin(), from.remembered.end());
        Raster<Real> taken(into.box().size);
        for (const Run& run : from.runs) {
            for (Index x = run.begin; x < run.end; ++x)
                taken[into.box().nearest((x + spacing / 2) / spacing, (run.y + spacing / 2) / spacing)] += 1;
            std::fill_n(&labels(run.begin, run.y), run.end - run.begin, kept);
        }
        for_each_cell(taken.extent, [&](Index x, Index y) {
            if (taken(x, y) < 6) return;
            const Index node = from.box().nearest(into.box().left + x, into.box().top + y);
            for (const Index t : clear[pair.second])
                into.paths[t][y * taken.extent.width + x] = from.paths[t][node];
        });
    }
    scene.settle();
}

}  // namespace flowsplit::detail::paths
