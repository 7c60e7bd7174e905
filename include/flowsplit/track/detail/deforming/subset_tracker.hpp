#pragma once

#include <memory>

#include "flowsplit/track/detail/deforming/features.hpp"
#include "flowsplit/track/detail/deforming/subset_grid.hpp"

namespace flowsplit::detail::paths::deforming {

/// What one frame shows of a subset.
template <class Real>
struct Sighting {
    LocalMap<Real> map{};
    Real score = 0;        ///< 0 if the map is only a guess.
    bool renewed = false;  ///< Whether it was matched with a later template than the first.
};

/// Follows a grid of subsets from frame to frame, through any turn and stretch and through changes of looks.
///
/// A subset starts from its own last step. Where that fails it starts from its neighbours, best first (Pan,
/// 2009), and where they all fail, from features. Its template is renewed when it no longer fits, and the
/// first is taken up again as soon as it does.
template <class Real>
class SubsetTracker {
public:
    SubsetTracker(const Picture<Real>& reference, const SubsetGrid& grid, const Raster<char>& wanted,
                  int threads)
        : grid_(grid), nodes_(grid.extent), before_(grid.image_of(reference)), threads_(threads) {
        each_node([&](Index i) {
            if (wanted[i] == 0) return;
            Node& node = nodes_[i];
            node.first = subset_at(i, before_, {}, stretch_stiffness);
            node.usable = is_usable(*node.first, reference);
            if (!node.usable) node.first.reset();
            node.now.score = node.usable ? 1 : 0;
        });
    }

    /// Goes on from a frame whose maps are known. `map_at` gives nothing where they are not.
    template <class MapAt>
    void resume(const Picture<Real>& frame, const MapAt& map_at) {
        before_ = grid_.image_of(frame);
        each_node([&](Index i) {
            Node& node = nodes_[i];
            const std::optional<LocalMap<Real>> map = map_at(grid_.centre<Real>(i));
            node.now.score = map && node.usable ? 1 : 0;
            if (node.now.score == 0) return;
            node.now.map = node.last = node.path = *map;
            if (node.first->score(before_, *map) < Real(worn_score)) renew(i, before_);
        });
    }

    Raster<Sighting<Real>> advance(const Picture<Real>& frame) {
        Plane<Real> image = grid_.image_of(frame);
        each_node([&](Index i) { step(nodes_[i], image); });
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
            seen[i] = {node.path, node.now.score, node.later != nullptr};
            if (node.now.score > 0) review_template(i, image);
            if (outworn[i] != 0) renew(i, image);
        });
        if (std::ranges::any_of(seen, [](const auto& one) { return one.score > 0; }))
            before_ = std::move(image);
        return seen;
    }

private:
    struct Node {
        std::unique_ptr<Subset<Real>> first, later;
        bool usable = false, was_seen = false;
        Real best = 0;            ///< The highest score of the template in use.
        SubsetMatch<Real> now{};  ///< Of that template,
        LocalMap<Real> last{};    ///< and in the frame before.
        LocalMap<Real> path{};    ///< Of the material. It drifts less than a later template does.

        [[nodiscard]] const Subset<Real>& subset() const { return later ? *later : *first; }
    };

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

    [[nodiscard]] auto subset_at(Index i, const Plane<Real>& image, const LocalMap<Real>& map,
                                 double stiffness) const {
        return std::make_unique<Subset<Real>>(image, grid_.centre<Real>(i), static_cast<Real>(grid_.stride),
                                              map, stiffness);
    }

    [[nodiscard]] bool agree(const LocalMap<Real>& a, const LocalMap<Real>& b, Vec2<Real> offset) const {
        return squared_gap(a, b, offset) < square(Real(agreeing_distance) * static_cast<Real>(grid_.stride));
    }

    /// Returns whether the guess leads to a better match.
    static bool offer(Node& node, const Plane<Real>& image, const LocalMap<Real>& guess) {
        constexpr Real margin = Real(0.002);
        const SubsetMatch<Real> found = node.subset().match(image, guess);
        if (!(found.score > std::max(Real(least_score), node.now.score + margin))) return false;
        node.now = found;
        return true;
    }

    static void step(Node& node, const Plane<Real>& image) {
        const LocalMap<Real> was = node.now.map, onward = was * inverse(node.last) * was;
        node.was_seen = node.now.score > 0;
        node.last = was, node.now = {was};
        if (!node.was_seen) return;
        offer(node, image, onward);
        if (node.now.score < Real(sure_score) * std::max(node.best, Real(sure_score)))
            offer(node, image, was);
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
                if (!own.usable) continue;
                Real best = own.now.score;
                each_neighbour(i, [&](Index j, Vec2<Real> offset) {
                    const Node& other = nodes_[j];
                    if (changed[j] == 0 || other.now.score <= best) return;
                    if (own.now.score > 0 && agree(own.now.map, other.now.map, offset)) return;
                    best = other.now.score, guesses[i] = guess_from(own, other, offset), any = true;
                });
            }
            each_node([&](Index i) { changed[i] = guesses[i] && offer(nodes_[i], image, *guesses[i]); });
        }
    }

    /// Neighbours overlap, and so a few can share a chance match. A node that has lost all support stays in
    /// its last place.
    void drop_lone_matches() {
        Raster<Index> groups(grid_.extent);
        for (Index i = 0; i < nodes_.count(); ++i) groups[i] = nodes_[i].now.score > 0 ? 1 : 0;
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (groups[i] != 1) continue;
            const List<Index> group = flood(groups, i, 1, 0, [&](Index a, Index b) {
                return agree(nodes_[a].now.map, nodes_[b].now.map,
                             grid_.centre<Real>(b) - grid_.centre<Real>(a));
            });
            if (group.count() >= fewest_lost) continue;
            for (const Index member : group) nodes_[member].now = {nodes_[member].last};
        }
    }

    /// Seeks by features what was lost in this frame. Each search that fails doubles the wait for the next.
    void search(const Plane<Real>& image) {
        constexpr Index most_tries = 24;
        const auto is_lost = [&](Index i) {
            return nodes_[i].was_seen && nodes_[i].now.score == 0 && support_before(i) >= 4 &&
                   !beside_match(i);
        };
        List<Index> lost;
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (is_lost(i)) lost.push_back(i);
        }
        if (wait_-- > 0 || lost.count() < fewest_lost) return;
        const FeatureSearch<Real> features(before_, image, threads_);
        bool found = false;
        Index tries = 0;
        for (const Index k : spread_frames(lost.count(), most_tries)) {
            if (!is_lost(lost[k])) continue;
            const Index i = lost[k];
            const Vec2<Real> centre = grid_.centre<Real>(i);
            for (const auto& [from, to, gradient] :
                 features.propose(centre + nodes_[i].last.shift, tries++ % 4)) {
                if (!offer(nodes_[i], image,
                           LocalMap<Real>{to - centre, gradient} * LocalMap<Real>{centre - from} *
                               nodes_[i].last))
                    continue;
                List<char> changed(nodes_.count());
                changed[i] = 1;
                spread(image, std::move(changed));
                drop_lone_matches();
                if (nodes_[i].now.score > 0) found = true;
                if (found) break;
            }
        }
        wait_ = patience_ = found ? 0 : 2 * patience_ + 1;
    }

    [[nodiscard]] int support_before(Index i) const {
        int count = 0;
        each_neighbour(i, [&](Index j, Vec2<Real>) { count += nodes_[j].was_seen; });
        return count;
    }

    [[nodiscard]] bool beside_match(Index i) const {
        bool any = false;
        each_neighbour(i, [&](Index j, Vec2<Real>) { any = any || nodes_[j].now.score > 0; });
        return any;
    }

    /// What is hidden or out of view moves on with the nodes that it was joined to.
    void carry_lost() {
        List<Index> front;
        List<char> placed(nodes_.count());
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (nodes_[i].now.score > 0) front.push_back(i), placed[i] = 1;
        }
        for (Index k = 0; k < front.count(); ++k) {
            const Node& from = nodes_[front[k]];
            each_neighbour(front[k], [&](Index j, Vec2<Real> offset) {
                Node& node = nodes_[j];
                if (placed[j] != 0 || !node.usable || !agree(from.last, node.last, offset)) return;
                const LocalMap<Real> carried =
                    from.now.map.about(offset) * inverse(from.last.about(offset)) * node.last;
                if (carried.is_sound()) node.now.map = carried;
                placed[j] = 1, front.push_back(j);
            });
        }
    }

    /// A later template drifts, and its stretch most. So the path takes the plane through the steps of the
    /// nodes around.
    [[nodiscard]] LocalMap<Real> next_path(Index i) const {
        const Node& own = nodes_[i];
        if (!own.later || !own.was_seen || own.now.score == 0) return own.now.map;
        const auto step_of = [](const Node& node) { return node.now.map.shift - node.last.shift; };
        const auto pitch = static_cast<Real>(grid_.pitch());
        Real mass = 1;
        Vec2<Real> centre{}, mean = step_of(own);
        Sym2<Real> spread{square(pitch) / 4, 0, square(pitch) / 4};
        Mat2<Real> moment = spread.xx * (own.now.map.gradient - own.last.gradient);
        each_neighbour(i, [&](Index j, Vec2<Real> offset) {
            const Node& other = nodes_[j];
            if (other.now.score == 0 || !other.was_seen || !agree(own.now.map, other.now.map, offset)) return;
            const Vec2<Real> step = step_of(other);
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
            if (nodes_[j].now.score > 0) ++(nodes_[j].later ? renewed : others);
        });
        return nodes_[i].usable && nodes_[i].now.score == 0 && renewed >= 2 && others == 0;
    }

    void renew(Index i, const Plane<Real>& image) {
        Node& node = nodes_[i];
        auto fresh = subset_at(i, image, node.path, renewed_stiffness);
        if (trace(fresh->texture()) == 0) return;
        node.later = std::move(fresh);
        node.last = node.path * inverse(node.now.map) * node.last;
        node.now.map = node.path, node.best = 0;
    }

    void review_template(Index i, const Plane<Real>& image) {
        Node& node = nodes_[i];
        node.best = std::max(node.best, node.now.score);
        if (node.later && node.first->score(image, node.path) > Real(least_score)) {
            const SubsetMatch<Real> again = node.first->match(image, node.path);
            if (again.score > Real(sure_score) * node.best) {
                node.last = again.map * inverse(node.now.map) * node.last;
                node.later.reset(), node.now = again, node.path = again.map, node.best = again.score;
                return;
            }
        }
        if (node.now.score < Real(worn_score) * node.best && !node.now.covered) renew(i, image);
    }

    SubsetGrid grid_;
    Raster<Node> nodes_;
    Plane<Real> before_;
    int threads_;
    Index wait_ = 0, patience_ = 0;  // in frames
};

}  // namespace flowsplit::detail::paths::deforming
