#pragma once

#include "flowsplit/detail/sort.hpp"
#include "flowsplit/track/detail/dominant.hpp"

namespace flowsplit::detail::paths {

/// Splits off from the rough paths the things that do not share their dominant affine motion.
template <class Real>
class Division {
public:
    /// The `weights` are the inverse covariances of the paths.
    Division(const Series<Vec2<Real>>& paths, const Series<Sym2<Real>>& weights, int threads)
        : paths_(paths),
          weights_(weights),
          threads_(threads),
          size_(paths.box.size),
          dominant_(
              paths_, [&](Index t) { return weights_[t]; }, threads),
          some_frames_(spread_frames(paths_.frames(), 10)),
          groups_(size_, dominant) {
        if (dominant_.is_known()) find_groups();
    }

    /// Adds the largest groups to the scene, and gives its first layer the paths of the rest.
    void apply(Scene<Real>& scene) const {
        const Box box = paths_.box;
        for (const Group& group : found_) {
            const Box own = group.bounds.box(3, box);
            if (!scene.has_room_for(own)) continue;
            const auto name = static_cast<Label>(scene.layers.count());
            scene.layers.push_back(
                {part(own, [&](Index x, Index y) { return groups_(x, y) == group.name && in_core(x, y); })});
            for_each_cell(own.pixels(scene.labels.extent), [&](Index i, Index j) {
                const Index x = own.left * spacing + i, y = own.top * spacing + j;
                const Index node = box.nearest((x + spacing / 2) / spacing, (y + spacing / 2) / spacing);
                if (scene.labels(x, y) == 0 && groups_[node] == group.name) scene.labels(x, y) = name;
            });
        }
        scene.layers[0].paths = part(box, [&](Index x, Index y) {
            bool clear = true;
            groups_.around(x, y, 1, [&](Index i, Index j) {
                clear = clear && groups_(i, j) < (i == x && j == y ? stray : 0);
            });
            return clear;
        });
    }

private:
    static constexpr Index dominant = -3, unsorted = -2, stray = -1;

    struct Group {
        Index name;
        std::size_t nodes;
        Bounds bounds;
    };

    void find_groups() {
        // A thing with an outline may stand out only well above a smooth deformation round it.
        auto least = static_cast<Real>(square(rough_resolution) + apart_misfit * dominant_.usual_misfit);
        for (bool any = true; any; least *= Real(apart_step)) {
            any = false;
            for (Index i = 0; i < groups_.count(); ++i) {
                const bool apart = dominant_.is_informed(i) &&
                                   dominant_.misfit[i] > least + square(rough_edge) / dominant_.precision[i];
                if (apart && groups_[i] == dominant) groups_[i] = unsorted, any = true;
            }
            for (Index i = 0; i < groups_.count(); ++i) {
                if (groups_[i] == unsorted)
                    grow(i, least < 6 * square(rough_resolution) + stray_misfit * dominant_.usual_misfit);
            }
        }
        sort_stably(found_, std::greater{}, &Group::nodes);
    }

    /// Whether two neighbours stay as near each other as material can.
    [[nodiscard]] bool joined(Index a, Index b) const {
        Real sum = 0, mass = 0;
        for (const Index t : some_frames_) {
            const Sym2<Real>&wa = weights_[t][a], &wb = weights_[t][b];
            if (!(trace(wa) > 0 && trace(wb) > 0)) continue;
            const Vec2<Real> gap = paths_[t][a] - paths_[t][b];
            sum += std::min(dot(gap, wa * gap) / trace(wa), dot(gap, wb * gap) / trace(wb)), mass += 1;
        }
        return mass > 0 && sum < square(Real(spacing)) * mass;
    }

    void grow(Index seed, bool may_stray) {
        const List<Index> members =
            flood(groups_, seed, unsorted, seed, [&](Index a, Index b) { return joined(a, b); });
        Group group{seed, 0, {}};
        for (const Index at : members)
            group.bounds.add(paths_.box.left + at % size_.width, paths_.box.top + at / size_.width);
        group.nodes = members.size();
        if (group.nodes >= fewest_nodes && has_outline(members)) {
            found_.push_back(group);
        } else {
            for (const Index i : members)
                groups_[i] = may_stray && group.nodes < fewest_nodes ? stray : dominant;
        }
    }

    /// Whether the misfit falls off at a step and not by a slope, along a good part of the group's rim.
    [[nodiscard]] bool has_outline(const List<Index>& members) const {
        Index rim = 0, steep = 0;
        for (const Index at : members) {
            const Index x = at % size_.width, y = at / size_.width;
            bool outer = false;
            groups_.around(x, y, 1, [&](Index i, Index j) { outer = outer || groups_(i, j) != groups_[at]; });
            if (!outer) continue;
            Real inside = 0, outside[2]{}, count[2]{};
            groups_.around(x, y, 4, [&](Index i, Index j) {
                const int ring = std::max(std::abs(i - x), std::abs(j - y)) > 2;
                if (groups_(i, j) == groups_[at]) {
                    if (ring == 0) inside = std::max(inside, std::sqrt(dominant_.misfit(i, j)));
                } else if (dominant_.is_informed(j * size_.width + i) && groups_(i, j) == dominant) {
                    outside[ring] += std::sqrt(dominant_.misfit(i, j)), count[ring] += 1;
                }
            });
            ++rim;
            if (count[0] == 0 || count[1] == 0) {
                steep += inside > least_jump;
            } else {
                const Real beside = outside[0] / count[0], beyond = outside[1] / count[1];
                steep += inside - beside > Real(outline_steepness) *
                                               (std::abs(beside - beyond) + Real(misfit_scatter) * beyond);
            }
        }
        return static_cast<double>(steep) > outline_share * static_cast<double>(rim);
    }

    /// Nodes near an outline show a blend of the motions on its two sides.
    [[nodiscard]] bool in_core(Index x, Index y) const {
        Real most = 0;
        groups_.around(x, y, 1, [&](Index i, Index j) {
            if (groups_(i, j) == groups_(x, y)) most = std::max(most, dominant_.misfit(i, j));
        });
        return dominant_.misfit(x, y) > Real(0.5) * most;
    }

    /// The paths on a box, from the chosen nodes alone.
    template <class Chosen>
    [[nodiscard]] Series<Vec2<Real>> part(const Box& box, const Chosen& is_chosen) const {
        return completed_on(
            box, paths_, [&](Index t) { return weights_[t]; },
            [&](Index x, Index y) { return is_chosen(x - paths_.box.left, y - paths_.box.top); }, threads_);
    }

    const Series<Vec2<Real>>& paths_;
    const Series<Sym2<Real>>& weights_;
    int threads_;
    Size size_;
    DominantMotion<Real> dominant_;
    List<Index> some_frames_;
    Raster<Index> groups_;
    List<Group> found_;
};

}  // namespace flowsplit::detail::paths
