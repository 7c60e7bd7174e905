#pragma once

#include "flowsplit/track/detail/deforming/frame_pairs.hpp"

namespace flowsplit::detail::paths::deforming {

/// Gives each cell of a mesh, and each pixel at an edge, the path along which it changes least.
///
/// A subset that straddles a crack or an outline follows neither side. The paths of whole subsets nearby,
/// carried on to the cell, then fit it better, so that values reach to the edge and nothing is blended.
template <class Real>
class Mesher {
public:
    Mesher(Mesh<Real>& mesh, const Sequence<Real>& clip, const Sightings<Real>& sightings)
        : mesh_(mesh),
          threads_(clip.threads),
          pairs_(clip, sightings),
          material_(pairs_.material(mesh.extent())) {}

    /// Starts from the subsets. Returns the cells of each body.
    List<List<Index>> start(const SubsetGrid& grid, const Sightings<Real>& sightings) {
        Sources nodes{grid.extent, grid.pitch()};
        for (Index i = 0; i < sightings[0].count(); ++i) {
            Source& node = nodes.all.emplace_back(Source{grid.centre<Real>(i)});
            if (std::ranges::none_of(sightings, [&](const auto& frame) { return frame[i].score > 0; }))
                continue;
            for (const auto& frame : sightings)
                node.path.push_back(frame[i].map),
                    node.weights.push_back(frame[i].score > 0 ? 1 : Real(guessed_weight));
        }
        each_cell([&](Index cell) {
            const auto [x, y] = nodes.nearest(mesh_.centre(cell));
            if (const Source& node = nodes.all[y * grid.extent.width + x];
                !node.path.empty() && material_[cell] != 0)
                adopt(cell, node);
        });
        compete([&](Index cell, const auto& offer) {
            const auto [x, y] = nodes.nearest(mesh_.centre(cell));
            sightings[0].around(x, y, 2, [&](Index i, Index j) {
                if (const Source& node = nodes.all[j * grid.extent.width + i]; !node.path.empty())
                    offer(view_of(node));
            });
        });
        return finish();
    }

    /// Lets the cells that still fit badly take the paths of others, now that those are better.
    List<List<Index>> revise() {
        drop_strays();
        compete([&](Index cell, const auto& offer) { each_source(cell, 2, offer); });
        return finish();
    }

private:
    struct Source {
        Vec2<Real> centre;
        List<LocalMap<Real>> path{};
        List<Real> weights{};
    };

    struct Sources {
        Size extent;
        Index pitch;
        List<Source> all{};

        [[nodiscard]] std::pair<Index, Index> nearest(Vec2<Real> place) const {
            const auto index = [&](Real at, Index count) {
                return std::clamp<Index>(std::lround((at + Real(0.5)) / static_cast<Real>(pitch)) - 1, 0,
                                         count - 1);
            };
            return {index(place.x, extent.width), index(place.y, extent.height)};
        }
    };

    using View = typename FramePairs<Real>::View;
    using Fit = typename FramePairs<Real>::Fit;

    static View view_of(const Source& source) {
        return {source.centre, source.path.data(), source.weights.data()};
    }
    [[nodiscard]] View view_of(Index cell) const {
        return {mesh_.centre(cell), mesh_.path(cell), mesh_.weights(cell)};
    }

    template <class Visit>
    void each_cell(const Visit& visit) const {
        parallel_for(threads_, mesh_.extent().height, [&](Index y, int) {
            for (Index x = 0; x < mesh_.extent().width; ++x) visit(y * mesh_.extent().width + x);
        });
    }

    /// A cell of the background matches a body's path only until that has left it behind.
    void drop_strays() {
        List<std::vector<Real>> of_bodies(std::ranges::max(mesh_.bodies) + 1);
        List<Real> hidden(mesh_.bodies.count());
        for (Index cell = 0; cell < hidden.count(); ++cell) {
            if (!mesh_.has(cell)) continue;
            Real in_view = 0;
            for (Index t = 0; t < mesh_.frames; ++t) {
                if (!pairs_.is_in_view(mesh_.centre(cell) + mesh_.path(cell)[t].shift)) continue;
                in_view += 1, hidden[cell] += mesh_.weights(cell)[t] < Real(0.5) ? Real{1} : 0;
            }
            of_bodies[mesh_.bodies[cell]].push_back(hidden[cell] = ratio(hidden[cell], in_view));
        }
        const List<Real> usual =
            list_of(of_bodies.count(), [&](Index body) { return quantile(of_bodies[body], 0.5); });
        for (Index cell = 0; cell < hidden.count(); ++cell) {
            if (mesh_.has(cell) && hidden[cell] > usual[mesh_.bodies[cell]] + Real(stray_share))
                mesh_.bodies[cell] = Mesh<Real>::none;
        }
    }

    template <class Offer>
    void each_source(Index cell, Index reach, const Offer& offer) const {
        const Index width = mesh_.extent().width;
        mesh_.bodies.around(cell % width, cell / width, reach, [&](Index x, Index y) {
            if (y * width + x != cell && mesh_.has(y * width + x)) offer(view_of(y * width + x));
        });
    }

    [[nodiscard]] Fit cell_fit(const View& view, Index cell) const {
        return pairs_.fit_of(view, mesh_.centre(cell), Mesh<Real>::side + 2);
    }

    [[nodiscard]] Source copy_to(Index cell, const View& view) const {
        const Vec2<Real> centre = mesh_.centre(cell);
        return {centre,
                list_of(mesh_.frames, [&](Index t) { return view.path[t].about(centre - view.centre); }),
                list_of(mesh_.frames, [&](Index t) { return view.weights[t]; })};
    }

    void adopt(Index cell, const Source& source) {
        const Source moved = copy_to(cell, view_of(source));
        std::ranges::copy(moved.path, mesh_.path(cell)),
            std::ranges::copy(moved.weights, mesh_.weights(cell));
        mesh_.bodies[cell] = 0;
    }

    /// Gives the cells for which `to_beat` is positive the best of their candidates, all at once.
    template <class Candidates>
    void choose(List<Fit>& fits, const List<Real>& to_beat, const Candidates& candidates) {
        List<Source> chosen(fits.count());
        each_cell([&](Index cell) {
            if (!(to_beat[cell] > 0) || material_[cell] == 0) return;
            Real least = to_beat[cell];
            candidates(cell, [&](const View& view) {
                // Of two that fit alike, the nearer has the better gradient.
                constexpr Real reach = 16;
                const Fit fit = cell_fit(view, cell);
                const Real cost =
                    fit.difference * (1 + squared(view.centre - mesh_.centre(cell)) / square(reach));
                if (cost < least && fit.misfit < Real(most_cell_misfit))
                    least = cost, fits[cell] = fit, chosen[cell] = copy_to(cell, view);
            });
        });
        each_cell([&](Index cell) {
            if (!chosen[cell].path.empty()) adopt(cell, chosen[cell]);
        });
    }

    template <class Candidates>
    void compete(const Candidates& candidates) {
        List<Fit> fits(mesh_.bodies.count());
        each_cell([&](Index cell) {
            if (mesh_.has(cell)) fits[cell] = cell_fit(view_of(cell), cell);
        });
        std::vector<Real> differences;
        for (const Fit& fit : fits) {
            if (fit.misfit < Real(most_cell_misfit)) differences.push_back(fit.difference);
        }
        const Real usual = quantile(std::move(differences), 0.5);
        choose(fits,
               list_of(fits.count(),
                       [&](Index cell) {
                           const Fit& own = fits[cell];
                           if (own.misfit >= Real(most_cell_misfit)) return Fit{}.difference;
                           return own.difference > Real(suspect_misfit) * usual
                                      ? Real(better_misfit) * own.difference
                                      : 0;
                       }),
               candidates);
        for (Index cell = 0; cell < fits.count(); ++cell) {
            if (fits[cell].misfit >= Real(most_cell_misfit)) mesh_.bodies[cell] = Mesh<Real>::none;
        }
    }

    List<List<Index>> finish() {
        mesh_.link();
        List<Fit> fits(mesh_.bodies.count());
        for (int round = 0; round < growth_rounds; ++round) {
            choose(fits,
                   list_of(fits.count(), [&](Index cell) { return mesh_.has(cell) ? 0 : Fit{}.difference; }),
                   [&](Index cell, const auto& offer) { each_source(cell, 1, offer); });
        }
        fill_pinholes();
        List<List<Index>> bodies = mesh_.link();
        each_cell([&](Index cell) { share_pixels(cell); });
        return bodies;
    }

    /// A speck that fits no path, such as a flake or a glint, goes with the cells round it.
    void fill_pinholes() {
        Raster<char> taken(mesh_.extent());
        for (Index cell = 0; cell < taken.count(); ++cell) taken[cell] = mesh_.has(cell);
        const Raster<char> filled = closed(taken, 1);
        for (Index cell = 0; cell < taken.count(); ++cell) {
            if (taken[cell] != 0 || filled[cell] == 0 || material_[cell] == 0) continue;
            std::optional<View> first;
            bool agreed = true;
            each_source(cell, 1, [&](const View& view) {
                if (!first) first = view;
                for (const Index t : pairs_.times())
                    agreed = agreed && squared_gap(first->path[t], view.path[t],
                                                   view.centre - first->centre) < Real(square(least_gap));
            });
            if (first && agreed) adopt(cell, copy_to(cell, *first));
        }
    }

    /// A pixel at an edge stays with its cell unless it fits a neighbour that moves otherwise better.
    void share_pixels(Index cell) {
        constexpr Index side = Mesh<Real>::side, none = Mesh<Real>::none;
        const Index width = mesh_.extent().width;
        const bool inner = mesh_.is_inner(cell);
        for_each_cell({side, side}, [&](Index i, Index j) {
            const Index x = cell % width * side + i, y = cell / width * side + j;
            if (!mesh_.owners.contains(x, y)) return;
            Index& owner = mesh_.owners(x, y) = inner ? cell : none;
            if (inner) return;
            const Vec2<Real> pixel = vector_of<Real>(x, y);
            Real least = Fit{}.difference;
            mesh_.bodies.around(cell % width, cell / width, 1, [&](Index u, Index v) {
                const Index other = v * width + u;
                const Real distance = squared(pixel - mesh_.centre(other)) / (side * side);
                if (!mesh_.has(other) || distance > 2 || (other != cell && is_joined(cell, other))) return;
                const Fit fit = pairs_.fit_of(view_of(other), pixel, 3);
                if (const Real cost = fit.difference * (1 + distance);
                    cost < least && fit.misfit < Real(most_pixel_misfit))
                    least = cost, owner = other;
            });
            if (owner == none && mesh_.has(cell) && !is_beside_nothing(cell)) owner = cell;
        });
    }

    /// Whether two cells that touch are linked, directly or round a corner.
    [[nodiscard]] bool is_joined(Index a, Index b) const {
        bool joined = false;
        mesh_.each_link(a, [&](Index between) {
            joined = joined || between == b;
            mesh_.each_link(between, [&](Index beyond) { joined = joined || beyond == b; });
        });
        return joined;
    }

    [[nodiscard]] bool is_beside_nothing(Index cell) const {
        bool any = false;
        mesh_.bodies.around(cell % mesh_.extent().width, cell / mesh_.extent().width, 1,
                            [&](Index x, Index y) { any = any || mesh_.bodies(x, y) == Mesh<Real>::none; });
        return any;
    }

    Mesh<Real>& mesh_;
    int threads_;
    FramePairs<Real> pairs_;
    Raster<char> material_;
};

}  // namespace flowsplit::detail::paths::deforming
