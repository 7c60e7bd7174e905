#pragma once

#include <optional>

#include "flowsplit/track/detail/deforming/features.hpp"
#include "flowsplit/track/detail/deforming/subset_grid.hpp"
#include "flowsplit/track/detail/deforming/subset_node.hpp"

namespace flowsplit::detail::paths::deforming {

/// What one frame shows of a subset.
template <class Real>
struct Sighting {
    LocalMap<Real> map{};
    Real score = 0;        ///< 0 if the map is only a guess.
    Real likeness = 0;     ///< The score of the first template there.
    bool renewed = false;  ///< Whether it was matched with a later template.
};

/// Follows a grid of subsets from frame to frame, through any turn and stretch and through changes of looks.
///
/// A subset starts from its own last step. Where that fails it starts from its neighbours, best first (Pan,
/// 2009), and where they all fail, from features.
template <class Real>
class SubsetTracker {
public:
    SubsetTracker(const Picture<Real>& reference, const SubsetGrid& grid, const Raster<char>& wanted,
                  int threads)
        : grid_(grid), nodes_(grid.extent), before_(grid.image_of(reference)), threads_(threads) {
        each_node([&](Index i) {
            if (wanted[i] == 0) return;
            Node& node = nodes_[i];
            const Subset<Real> subset(before_, grid.centre<Real>(i), static_cast<Real>(grid.stride), {},
                                      stretch_stiffness);
            if (is_usable(subset, reference))
                node.first = std::make_unique<Subset<Real>>(subset), node.now.score = 1;
        });
    }

    /// Goes on from a frame whose maps are known. `map_at` gives nothing where they are not.
    template <class MapAt>
    void resume(const Picture<Real>& frame, const MapAt& map_at) {
        before_ = grid_.image_of(frame);
        each_node([&](Index i) {
            Node& node = nodes_[i];
            const std::optional<LocalMap<Real>> map = map_at(grid_.centre<Real>(i));
            node.now.score = map && node.first ? 1 : 0;
            if (!node.is_seen()) return;
            node.now.map = node.last = node.path = *map;
            if (node.first->score(before_, *map) < Real(worn_score)) node.renew(before_);
        });
    }

    Raster<Sighting<Real>> advance(const Picture<Real>& frame) {
        Plane<Real> image = grid_.image_of(frame);
        each_node([&](Index i) { nodes_[i].step(image, blank_); });
        spread(image, List<char>(nodes_.count(), 1));
        drop_lone_matches();
        search(image);
        carry_lost();
        const List<LocalMap<Real>> paths = list_of(nodes_.count(), [&](Index i) { return next_path(i); });
        const List<char> outworn = list_of(nodes_.count(), [&](Index i) -> char { return is_outworn(i); });
        Raster<Sighting<Real>> seen(grid_.extent);
        each_node([&](Index i) {
            Node& node = nodes_[i];
            node.path = paths[i];
            const bool renewed = node.later && node.is_seen();
            seen[i] = {node.path, node.now.score,
                       renewed ? node.first->score(image, node.path) : node.now.score, renewed};
            if (node.is_seen()) node.review(image, seen[i].likeness);
            if (outworn[i] != 0) node.renew(image);
        });
        blank_ = std::ranges::none_of(nodes_, &Node::is_seen);
        if (!blank_) before_ = std::move(image);
        return seen;
    }

private:
    using Node = SubsetNode<Real>;

    template <class Visit>
    void each_node(const Visit& visit) const {
        parallel_for(threads_, grid_.extent.height, [&](Index y, int) {
            for (Index x = 0; x < grid_.extent.width; ++x) visit(y * grid_.extent.width + x);
        });
    }

    /// Calls visit(j, offset of j from i) for the nodes round node i.
    template <class Visit>
    void each_neighbour(Index i, const Visit& visit) const {
        const Index x = i % grid_.extent.width, y = i / grid_.extent.width;
        nodes_.around(x, y, 1, [&](Index u, Index v) {
            if (u != x || v != y)
                visit(v * grid_.extent.width + u,
                      vector_of<Real>(grid_.pitch() * (u - x), grid_.pitch() * (v - y)));
        });
    }

    [[nodiscard]] bool agree(const LocalMap<Real>& a, const LocalMap<Real>& b, Vec2<Real> offset) const {
        return squared_gap(a, b, offset) < square(Real(agreeing_distance) * static_cast<Real>(grid_.stride));
    }

    /// Where node i would be if it had moved as node j has.
    [[nodiscard]] LocalMap<Real> guess_from(const Node& own, const Node& other, Vec2<Real> offset) const {
        const Vec2<Real> back = Real{-1} * offset;
        const LocalMap<Real> there = other.now.map.about(back);
        return own.was_seen && other.was_seen && agree(own.last, other.last, offset)
                   ? there * inverse(other.last.about(back)) * own.last
                   : there;
    }

    /// Waves of guesses from the nodes that have `changed`.
    void spread(const Plane<Real>& image, List<char> changed) {
        List<std::optional<LocalMap<Real>>> guesses(nodes_.count());
        for (bool any = true; any;) {
            any = false;
            for (Index i = 0; i < nodes_.count(); ++i) {
                const Node& own = nodes_[i];
                guesses[i].reset();
                if (!own.first) continue;
                Real best = own.now.score;
                each_neighbour(i, [&](Index j, Vec2<Real> offset) {
                    const Node& other = nodes_[j];
                    if (changed[j] == 0 || other.now.score <= best) return;
                    if (own.is_seen() && agree(own.now.map, other.now.map, offset)) return;
                    best = other.now.score, guesses[i] = guess_from(own, other, offset), any = true;
                });
            }
            each_node([&](Index i) { changed[i] = guesses[i] && nodes_[i].offer(image, *guesses[i]); });
        }
    }

    /// Neighbours overlap, and so a few can share a chance match. A node that has lost all support stays in
    /// its last place.
    void drop_lone_matches() {
        Raster<Index> groups(grid_.extent);
        for (Index i = 0; i < nodes_.count(); ++i) groups[i] = nodes_[i].is_seen() ? 1 : 0;
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (groups[i] != 1) continue;
            const List<Index> group = flood(groups, i, 1, 0, [&](Index a, Index b) {
                return agree(nodes_[a].now.map, nodes_[b].now.map,
                             grid_.centre<Real>(b) - grid_.centre<Real>(a));
            });
            const auto goes_on = [&](Index j) {
                return nodes_[j].was_seen && nodes_[j].now.score > Real(sure_score) && !nodes_[j].later;
            };
            if (group.count() >= fewest_subsets || (group.count() > 1 && std::ranges::all_of(group, goes_on)))
                continue;
            for (const Index member : group) nodes_[member].now = {nodes_[member].last};
        }
    }

    /// Whether a node has been lost in this frame with all round it, which nothing that passes in front does.
    [[nodiscard]] bool has_leapt(Index i) const {
        int before = 0, now = 0;
        each_neighbour(
            i, [&](Index j, Vec2<Real>) { before += nodes_[j].was_seen, now += nodes_[j].is_seen(); });
        return nodes_[i].was_seen && !nodes_[i].is_seen() && before >= 4 && now == 0;
    }

    /// Seeks those by features. Each search that fails doubles the wait for the next.
    void search(const Plane<Real>& image) {
        constexpr Index most_tries = 24, levels_tried = 4;
        List<Index> lost;
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (has_leapt(i)) lost.push_back(i);
        }
        if (wait_-- > 0 || lost.count() < fewest_subsets) return;
        const FeatureSearch<Real> features(before_, image, static_cast<Real>(grid_.stride), threads_);
        Index left = lost.count(), tries = 0;
        for (const Index k : spread_frames(most_tries + 1, most_tries)) {
            const Index i = lost[k * lost.count() / (most_tries + 1)];
            if (!has_leapt(i)) continue;
            const Vec2<Real> centre = grid_.centre<Real>(i);
            for (const auto& [from, to, gradient] :
                 features.propose(centre + nodes_[i].last.shift, tries++ % levels_tried)) {
                const LocalMap<Real> leap =
                    LocalMap<Real>{to - centre, gradient} * LocalMap<Real>{centre - from};
                if (nodes_[i].is_seen() || !nodes_[i].offer(image, leap * nodes_[i].last)) continue;
                List<char> changed(nodes_.count());
                changed[i] = 1;
                spread(image, std::move(changed));
                drop_lone_matches();
            }
            left = std::ranges::count_if(lost, [&](Index j) { return has_leapt(j); });
            if (static_cast<double>(left) < unsought_share * static_cast<double>(lost.count())) break;
        }
        wait_ = patience_ = left < lost.count() ? 0 : 2 * patience_ + 1;
    }

    /// What is hidden or out of view moves on with the nodes that it was joined to.
    void carry_lost() {
        List<Index> front;
        List<char> placed(nodes_.count());
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (nodes_[i].is_seen()) front.push_back(i), placed[i] = 1;
        }
        for (Index k = 0; k < front.count(); ++k) {
            const Node& from = nodes_[front[k]];
            each_neighbour(front[k], [&](Index j, Vec2<Real> offset) {
                Node& node = nodes_[j];
                if (placed[j] != 0 || !node.first || !agree(from.last, node.last, offset)) return;
                const LocalMap<Real> carried =
                    from.now.map.about(offset) * inverse(from.last.about(offset)) * node.last;
                if (carried.is_sound()) node.now.map = carried;
                placed[j] = 1, front.push_back(j);
            });
        }
    }

    /// A later template drifts, and its stretch most. So the path takes the plane through the steps of the
    /// nodes around, and after each renewal it closes a part of the gaps that have opened to them.
    [[nodiscard]] LocalMap<Real> next_path(Index i) const {
        const Node& own = nodes_[i];
        if (!own.later || !own.was_seen || !own.is_seen()) return own.now.map;
        const auto step_of = [](const Node& node) { return node.now.map.shift - node.last.shift; };
        const auto pitch = static_cast<Real>(grid_.pitch());
        Real mass = 1;
        Vec2<Real> centre{}, mean = step_of(own);
        Sym2<Real> spread{square(pitch) / 4, 0, square(pitch) / 4};
        Mat2<Real> moment = spread.xx * (own.now.map.gradient - own.last.gradient);
        each_neighbour(i, [&](Index j, Vec2<Real> offset) {
            const Node& other = nodes_[j];
            if (!other.is_seen() || !other.was_seen || !agree(own.now.map, other.now.map, offset)) return;
            Vec2<Real> step = step_of(other);
            if (own.best == 0) {
                const Vec2<Real> half = Real(0.5) * offset;
                step += Real(relaxation) * (offset + other.path(Real{-1} * half) - own.path(half));
            }
            mass += 1, centre += offset, mean += step, spread = spread + outer(offset);
            moment = moment + Mat2<Real>{offset.x * step, offset.y * step};
        });
        centre = 1 / mass * centre;
        const Sym2<Real> back = inverse(spread + -mass * outer(centre));
        const Mat2<Real> slope = (moment - Mat2<Real>{centre.x * mean, centre.y * mean}) *
                                 Mat2<Real>{{back.xx, back.xy}, {back.xy, back.yy}};
        const LocalMap<Real> path{own.path.shift + 1 / mass * mean - slope * centre,
                                  own.path.gradient + slope};
        return path.is_sound() ? path : own.path;
    }

    /// A node that is lost among others that have been renewed has aged with them.
    [[nodiscard]] bool is_outworn(Index i) const {
        int renewed = 0, others = 0;
        each_neighbour(i, [&](Index j, Vec2<Real>) {
            if (nodes_[j].is_seen()) ++(nodes_[j].later ? renewed : others);
        });
        return nodes_[i].first && !nodes_[i].is_seen() && renewed >= 2 && others == 0;
    }

    SubsetGrid grid_;
    Raster<Node> nodes_;
    Plane<Real> before_;
    int threads_;
    bool blank_ = false;             // whether nothing was matched in the last frame
    Index wait_ = 0, patience_ = 0;  // in frames
};

}  // namespace flowsplit::detail::paths::deforming
