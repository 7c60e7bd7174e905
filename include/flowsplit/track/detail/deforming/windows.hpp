#pragma once

#include "flowsplit/track/detail/deforming/mesh.hpp"

namespace flowsplit::detail::paths::deforming {

/// Round windows that cover a body, at sizes from the whole of it down to a few cells. A window grows
/// outwards from its centre along the links, so it neither crosses a crack nor bends round the tip.
template <class Real>
struct Windows {
    struct Window {
        Index centre;
        List<std::int32_t> members;  ///< Like the centre, as places in the body's list of cells.
    };

    struct Level {
        Real radius;  ///< In pixels.
        List<Window> windows{};
    };

    List<Vec2<Real>> places;  ///< Of the cells.
    List<Level> levels;       ///< The first has one window, which is the whole body.

    Windows(const Mesh<Real>& mesh, const List<Index>& cells, int threads)
        : places(list_of(cells.count(), [&](Index k) { return mesh.centre(cells[k]); })) {
        Vec2<Real> middle{};
        for (const Vec2<Real>& place : places) middle += 1 / static_cast<Real>(places.count()) * place;
        const auto from_middle = [&](const Vec2<Real>& place) { return squared(place - middle); };
        const Real extent = std::sqrt(from_middle(std::ranges::max(places, {}, from_middle)));
        for (Real radius = Real(least_radius) * Mesh<Real>::side; radius < Real(1.4) * extent;
             radius *= Real(radius < 8 * Mesh<Real>::side ? radius_step : 2))
            levels.insert(levels.begin(), Level{radius});
        parallel_for(threads, levels.count(), [&](Index k, int) { cover(mesh, cells, levels[k]); });
        Level whole{4 * extent};
        whole.windows.push_back(
            {std::ranges::min_element(places, {}, from_middle) - places.begin(),
             list_of(cells.count(), [](Index k) { return static_cast<std::int32_t>(k); })});
        levels.insert(levels.begin(), std::move(whole));
    }

private:
    /// Every cell lies well inside some window.
    void cover(const Mesh<Real>& mesh, const List<Index>& cells, Level& level) const {
        const auto inner = Real(0.8 * window_pitch);
        const Index pitch =
            std::max<Index>(std::lround(Real(window_pitch) * level.radius / Mesh<Real>::side), 1);
        List<Index> place_of(cells.back() - cells.front() + 1);
        for (Index k = 0; k < cells.count(); ++k) place_of[cells[k] - cells.front()] = k;
        List<char> covered(cells.count());
        List<Index> visited(cells.count(), -1);
        const auto open = [&](Index centre) {
            Window window{centre, List<std::int32_t>(1, static_cast<std::int32_t>(centre))};
            visited[centre] = centre;
            for (Index k = 0; k < window.members.count(); ++k) {
                const Index at = window.members[k];
                const Real distance = squared(places[at] - places[centre]);
                if (distance < square(inner * level.radius)) covered[at] = 1;
                mesh.each_link(cells[at], [&](Index cell) {
                    const Index next = place_of[cell - cells.front()];
                    const Real further = squared(places[next] - places[centre]);
                    if (visited[next] == centre || further <= distance || further >= square(level.radius))
                        return;
                    visited[next] = centre, window.members.push_back(static_cast<std::int32_t>(next));
                });
            }
            level.windows.push_back(std::move(window));
        };
        for (Index k = 0; k < cells.count(); ++k) {
            if (cells[k] % mesh.extent().width % pitch == pitch / 2 &&
                cells[k] / mesh.extent().width % pitch == pitch / 2)
                open(k);
        }
        for (Index k = 0; k < cells.count(); ++k) {
            if (covered[k] == 0) open(k);
        }
    }
};

}  // namespace flowsplit::detail::paths::deforming
