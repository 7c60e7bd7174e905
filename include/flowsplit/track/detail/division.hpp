#pragma once

#include <functional>

#include "flowsplit/detail/sort.hpp"
#include "flowsplit/track/detail/completion.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// How far a layer's paths can be believed.
template <class Real>
struct Belief {
    std::function<const Sym2<Real>*(Index frame)> weights;  ///< The inverse covariance at each node.
    double resolution;  ///< Paths that differ by fewer pixels than this may be one.
    double chance;      ///< So may those that differ by this many times their variance.
};

/// Splits off from a layer the things that do not share its dominant affine motion.
template <class Real>
class Division {
public:
    Division(const Layer<Real>& layer, Belief<Real> belief, int threads)
        : paths_(layer.paths),
          belief_(std::move(belief)),
          threads_(threads),
          size_(layer.box().size),
          precision_(size_),
          groups_(size_, dominant) {
        for (Index t = 0; t < paths_.frames(); ++t) {
            const Sym2<Real>* const weights = belief_.weights(t);
            for (Index i = 0; i < precision_.count(); ++i)
                precision_[i] += trace(weights[i]) / static_cast<Real>(paths_.frames());
        }
        const Real typical = quantile(informed(precision_, 0), 0.9);
        least_precision_ = std::min(Real(0.02) * typical, Real(10));
        if (informed(precision_, least_precision_).size() >= 4 * fewest_nodes) find_groups();
    }

    /// Adds the largest groups to the scene, which the layer with this label is in, and leaves it the rest.
    /// With `anyway`, its paths are completed from the weights even if nothing is split off.
    bool apply(Scene<Real>& scene, Label label, bool anyway) const {
        constexpr Index most_layers = 16;
        const Box box = paths_.box;
        Index room = 3 * scene.layers[0].box().count();
        for (const Layer<Real>& layer : scene.layers) room -= layer.box().count();
        List<Layer<Real>> added;
        for (const Group& group : found_) {
            const Box own = group.bounds.box(3, box);
            if (scene.layers.count() + added.count() == most_layers || own.count() > room) continue;
            room -= own.count();
            const auto name = static_cast<Label>(scene.layers.count() + added.count());
            added.push_back(
                {part(own, [&](Index x, Index y) { return groups_(x, y) == group.name && in_core(x, y); })});
            for_each_cell(own.pixels(scene.labels.extent), [&](Index i, Index j) {
                const Index x = own.left * spacing + i, y = own.top * spacing + j;
                const Index node = box.nearest((x + spacing / 2) / spacing, (y + spacing / 2) / spacing);
                if (scene.labels(x, y) == label && groups_[node] == group.name) scene.labels(x, y) = name;
            });
        }
        if (added.empty() && !anyway) return false;
        scene.layers[label].paths = part(box, [&](Index x, Index y) {
            bool clear = true;
            groups_.around(x, y, 1, [&](Index i, Index j) {
                clear = clear && groups_(i, j) < (i == x && j == y ? stray : 0);
            });
            return clear;
        });
        for (Layer<Real>& layer : added) scene.layers.push_back(std::move(layer));
        return !added.empty();
    }

private:
    static constexpr std::size_t fewest_nodes = 5;
    static constexpr double dominant_share = 0.3;
    static constexpr Index dominant = -3, unsorted = -2, stray = -1;

    struct Group {
        Index name;
        std::size_t nodes;
        Bounds bounds;
    };

    /// The values at the nodes whose precision passes this one.
    [[nodiscard]] std::vector<Real> informed(const Raster<Real>& values, Real least) const {
        std::vector<Real> some;
        for (Index i = 0; i < values.count(); ++i) {
            if (precision_[i] > least) some.push_back(values[i]);
        }
        return some;
    }

    /// Each node's mean squared distance from model(t), along the directions that it sees.
    template <class Model>
    [[nodiscard]] Raster<Real> misfit(const List<Index>& frames, const Model& model) const {
        Raster<Real> sum(size_), mass(size_, Real(1e-20));
        for (const Index t : frames) {
            const Affine<Real> motion = model(t);
            const Sym2<Real>* const weights = belief_.weights(t);
            const Vec2<Real>* const shifts = paths_[t];
            for_each_cell(size_, [&](Index x, Index y) {
                const Index i = y * size_.width + x;
                const Vec2<Real> miss = shifts[i] - motion(x, y);
                sum[i] += dot(miss, weights[i] * miss), mass[i] += trace(weights[i]);
            });
        }
        for (Index i = 0; i < sum.count(); ++i) sum[i] /= mass[i];
        return sum;
    }

    /// One step of least trimmed squares: the misfit to the affine motion of the nodes that fitted best.
    [[nodiscard]] Raster<Real> trimmed(const List<Index>& frames, const Raster<Real>& before) const {
        const Real limit = quantile(informed(before, least_precision_), dominant_share);
        return misfit(frames, [&](Index t) {
            const auto weight = [&, weights = belief_.weights(t)](Index x, Index y) {
                const Index i = y * size_.width + x;
                return before[i] <= limit ? (1 / (precision_[i] + 10 * least_precision_)) * weights[i]
                                          : Sym2<Real>{};
            };
            return AffineFit<Real>(size_, weight).solve([&, shifts = paths_[t]](Index x, Index y) {
                return weight(x, y) * shifts[y * size_.width + x];
            });
        });
    }

    void find_dominant() {
        const Index frames = paths_.frames();
        const List<Index> all = list_of(frames, [](Index t) { return t; });
        // Steps of the golden ratio cannot fall in with any period.
        some_frames_ = frames <= 10 ? all : list_of(10, [&](Index k) {
            return static_cast<Index>(std::fmod(0.618034 * static_cast<double>(k + 1), 1) *
                                      static_cast<double>(frames));
        });
        List<Index> nodes;
        for (Index i = 0; i < precision_.count(); ++i) {
            if (precision_[i] > least_precision_) nodes.push_back(i);
        }
        List<Raster<Real>> trials(6);
        parallel_for(threads_, trials.count(), [&](Index k, int) {
            const Index seed = nodes[static_cast<Index>(std::fmod(0.618034 * static_cast<double>(k + 1), 1) *
                                                        static_cast<double>(nodes.size()))];
            trials[k] = misfit(some_frames_, [&](Index t) { return Affine<Real>{paths_[t][seed]}; });
            for (int step = 0; step < 2; ++step) trials[k] = trimmed(some_frames_, trials[k]);
        });
        const auto score = [&](const Raster<Real>& trial) {
            return quantile(informed(trial, least_precision_), dominant_share);
        };
        misfit_ = trimmed(all, *std::ranges::min_element(trials, {}, score));
        usual_misfit_ = score(misfit_);
    }

    void find_groups() {
        find_dominant();
        // A thing with an outline may stand out only well above a smooth deformation round it.
        auto least = static_cast<Real>(square(belief_.resolution) + apart_misfit * usual_misfit_);
        for (bool any = true; any; least *= 5) {
            any = false;
            for (Index i = 0; i < groups_.count(); ++i) {
                const bool apart =
                    precision_[i] > least_precision_ && misfit_[i] > least + belief_.chance / precision_[i];
                if (apart && groups_[i] == dominant) groups_[i] = unsorted, any = true;
            }
            for (Index i = 0; i < groups_.count(); ++i) {
                if (groups_[i] == unsorted)
                    grow(i, least < 6 * square(belief_.resolution) + 100 * usual_misfit_);
            }
        }
        sort_stably(found_, std::greater{}, &Group::nodes);
    }

    /// Whether two neighbours stay as near each other as material can.
    [[nodiscard]] bool joined(Index a, Index b) const {
        Real sum = 0, mass = 0;
        for (const Index t : some_frames_) {
            const Sym2<Real>&wa = belief_.weights(t)[a], &wb = belief_.weights(t)[b];
            if (!(trace(wa) > 0 && trace(wb) > 0)) continue;
            const Vec2<Real> gap = paths_[t][a] - paths_[t][b];
            sum += std::min(dot(gap, wa * gap) / trace(wa), dot(gap, wb * gap) / trace(wb)), mass += 1;
        }
        return mass > 0 && sum < square(Real(spacing)) * mass;
    }

    void grow(Index seed, bool may_stray) {
        List<Index> members(1, seed);
        Group group{seed, 0, {}};
        groups_[seed] = seed;
        for (Index k = 0; k < members.count(); ++k) {
            const Index at = members[k];
            group.bounds.add(paths_.box.left + at % size_.width, paths_.box.top + at / size_.width);
            groups_.around(at % size_.width, at / size_.width, 1, [&](Index x, Index y) {
                if (groups_(x, y) != unsorted || !joined(at, y * size_.width + x)) return;
                groups_(x, y) = seed;
                members.push_back(y * size_.width + x);
            });
        }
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
                    if (ring == 0) inside = std::max(inside, std::sqrt(misfit_(i, j)));
                } else if (precision_(i, j) > least_precision_ && groups_(i, j) == dominant) {
                    outside[ring] += std::sqrt(misfit_(i, j)), count[ring] += 1;
                }
            });
            ++rim;
            if (count[0] == 0 || count[1] == 0) {
                steep += inside > 2;
            } else {
                const Real beside = outside[0] / count[0], beyond = outside[1] / count[1];
                steep += inside - beside >
                         Real(outline_steepness) * (std::abs(beside - beyond) + Real(0.3) * beyond);
            }
        }
        return static_cast<double>(steep) > outline_share * static_cast<double>(rim);
    }

    /// Nodes near an outline show a blend of the motions on its two sides.
    [[nodiscard]] bool in_core(Index x, Index y) const {
        Real most = 0;
        groups_.around(x, y, 1, [&](Index i, Index j) {
            if (groups_(i, j) == groups_(x, y)) most = std::max(most, misfit_(i, j));
        });
        return misfit_(x, y) > Real(0.5) * most;
    }

    /// The paths on a box, from the chosen nodes alone.
    template <class Chosen>
    [[nodiscard]] Series<Vec2<Real>> part(const Box& box, const Chosen& is_chosen) const {
        Raster<Real> chosen(box.size);
        for_each_cell(box.size, [&](Index x, Index y) {
            chosen(x, y) = is_chosen(box.left - paths_.box.left + x, box.top - paths_.box.top + y) ? 1 : 0;
        });
        Series<Vec2<Real>> paths = on_box(paths_, box);
        parallel_for(threads_, paths.frames(), [&](Index t, int) {
            Raster<Sym2<Real>> weights(box.size);
            copy_to_box(paths_.box, belief_.weights(t), box, weights.data());
            for (Index i = 0; i < weights.count(); ++i) weights[i] = chosen[i] * weights[i];
            std::ranges::copy(completed(paths[t], weights), paths[t]);
        });
        return paths;
    }

    const Series<Vec2<Real>>& paths_;
    Belief<Real> belief_;
    int threads_;
    Size size_;
    Raster<Real> precision_;  // the mean trace of the weights
    Real least_precision_ = 0;
    Raster<Real> misfit_;
    Real usual_misfit_ = 0;
    List<Index> some_frames_;
    Raster<Index> groups_;
    List<Group> found_;
};

}  // namespace flowsplit::detail::paths
