#pragma once

#include <cstdint>

#include "flowsplit/track/detail/deforming/local_map.hpp"

namespace flowsplit::detail::paths::deforming {

/// Calls visit(item) for the items of a list, on several threads.
template <class Visit>
void each_of(const List<Index>& items, int threads, const Visit& visit) {
    constexpr Index at_once = 32;
    parallel_for(threads, ceil_div(items.count(), at_once), [&](Index task, int) {
        [[maybe_unused]] const FlushSubnormals flush;
        for (Index k = task * at_once; k < std::min((task + 1) * at_once, items.count()); ++k)
            visit(items[k]);
    });
}

/// Fills the gaps between marks that are up to twice `reach` wide.
inline Raster<char> closed(Raster<char> marks, Index reach) {
    const auto disc = [reach](const auto& raster, Index x, Index y, const auto& visit) {
        raster.around(x, y, reach, [&](Index i, Index j) {
            if (square(i - x) + square(j - y) <= reach * (reach + 1)) visit(i, j);
        });
    };
    Raster<char> wider({marks.extent.width + 2 * reach, marks.extent.height + 2 * reach});
    for_each_cell(marks.extent, [&](Index x, Index y) {
        if (marks(x, y) != 0) disc(wider, x + reach, y + reach, [&](Index i, Index j) { wider(i, j) = 1; });
    });
    for_each_cell(marks.extent, [&](Index x, Index y) {
        marks(x, y) = 1;
        disc(wider, x + reach, y + reach,
             [&](Index i, Index j) { marks(x, y) = std::min(marks(x, y), wider(i, j)); });
    });
    return marks;
}

/// The material of the reference frame as square cells, each with a map for every frame. Neighbours are
/// linked unless a crack or an edge lies between them, and cells that are linked make a body.
template <class Real>
class Mesh {
public:
    static constexpr Index side = 4, none = -1;

    Mesh(Size frame, Index frame_count)
        : frames(frame_count),
          bodies({ceil_div(frame.width, side), ceil_div(frame.height, side)}, none),
          owners(frame, none),
          steadiness(frame, 1),
          maps_(bodies.count() * frames),
          weights_(bodies.count() * frames),
          links_(bodies.extent) {}

    Index frames;
    Raster<Index> bodies;     ///< That of each cell, or `none` if it has no path.
    Raster<Index> owners;     ///< The cell with which each pixel moves. At an edge it may be a neighbour.
    Raster<Real> steadiness;  ///< How far each pixel keeps its looks along its path, from 0 to 1.

    [[nodiscard]] Size extent() const { return bodies.extent; }
    [[nodiscard]] bool has(Index cell) const { return bodies[cell] != none; }

    [[nodiscard]] Vec2<Real> centre(Index cell) const {
        constexpr Real middle = Real(side - 1) / 2;
        return vector_of<Real>(cell % extent().width * side, cell / extent().width * side) +
               Vec2<Real>{middle, middle};
    }

    /// A cell's map in each frame.
    LocalMap<Real>* path(Index cell) { return &maps_[cell * frames]; }
    [[nodiscard]] const LocalMap<Real>* path(Index cell) const { return &maps_[cell * frames]; }

    /// How far each frame's view of a cell is trusted, from 0 if it is hidden to 1.
    Real* weights(Index cell) { return &weights_[cell * frames]; }
    [[nodiscard]] const Real* weights(Index cell) const { return &weights_[cell * frames]; }

    /// The cell one step along x or y, if it is linked to this one.
    [[nodiscard]] Index across(Index cell, Index dx, Index dy) const {
        return (links_[cell] & bit(dx, dy)) != 0 ? cell + dy * extent().width + dx : none;
    }

    template <class Visit>
    void each_link(Index cell, const Visit& visit) const {
        for (const auto& [dx, dy] : steps) {
            if (const Index other = across(cell, dx, dy); other != none) visit(other);
        }
    }

    /// Whether a cell and the eight round it hang together.
    [[nodiscard]] bool is_inner(Index cell) const {
        const Index x = cell % extent().width, y = cell / extent().width;
        bool inner = true;
        links_.around(x, y, 1, [&](Index i, Index j) {
            const Index at = j * extent().width + i;
            inner = inner && has(at) && (i == x || across(at, x - i, 0) != none) &&
                    (j == y || across(at, 0, y - j) != none);
        });
        return inner;
    }

    /// Whether a cell's path holds in a frame. It does if the cell is seen, or lies amid such, as under a
    /// flake of paint.
    [[nodiscard]] bool is_known(Index cell, Index t) const {
        if (weights(cell)[t] > 0) return true;
        int sides = 0;
        for (const auto& [dx, dy] : steps) {
            Index at = cell;
            for (Index k = 0; at != none && weights(at)[t] == 0; ++k) {
                if (k == carrying_cells) return false;
                at = across(at, dx, dy);
            }
            sides += at != none;
        }
        return sides >= 3;
    }

    /// Links the neighbours whose paths never part, and returns the cells of each body. Those of a body that
    /// is too small lose their paths.
    List<List<Index>> link() {
        const Index width = extent().width;
        Raster<Vec2<Real>> gaps(extent(), {unknown<Real>, unknown<Real>});
        std::vector<Real> all;
        for_each_cell(extent(), [&](Index x, Index y) {
            const Index cell = y * width + x;
            if (x + 1 < width && has(cell) && has(cell + 1))
                all.push_back(gaps[cell].x = widest_gap(cell, cell + 1));
            if (y + 1 < extent().height && has(cell) && has(cell + width))
                all.push_back(gaps[cell].y = widest_gap(cell, cell + width));
        });
        const auto most =
            static_cast<Real>(std::max(least_gap, gap_over_usual * quantile(std::move(all), 0.75)));
        std::ranges::fill(links_, 0);
        for (Index cell = 0; cell < gaps.count(); ++cell) {
            if (gaps[cell].x < most) links_[cell] |= bit(1, 0), links_[cell + 1] |= bit(-1, 0);
            if (gaps[cell].y < most) links_[cell] |= bit(0, 1), links_[cell + width] |= bit(0, -1);
        }
        return find_bodies();
    }

    /// The cells from which a pixel's displacement is interpolated, its owner first.
    struct Stencil {
        std::int32_t cells[4];
        Real weights[4];
    };

    [[nodiscard]] Stencil stencil(Index x, Index y) const {
        const Index own = owners(x, y);
        const Vec2<Real> offset = Real(1.0 / side) * (vector_of<Real>(x, y) - centre(own));
        const Index dx = offset.x > 0 ? 1 : -1, dy = offset.y > 0 ? 1 : -1;
        const Index beside = across(own, dx, 0), below = across(own, 0, dy);
        const bool whole =
            beside != none && below != none && across(beside, 0, dy) != none && across(below, dx, 0) != none;
        const Index cells[]{own, beside, below, whole ? across(beside, 0, dy) : none};
        const Real u = std::min(std::abs(offset.x), Real(0.9)), v = std::min(std::abs(offset.y), Real(0.9));
        const Real shares[]{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v};
        Stencil made{};
        Real sum = 0;
        for (int k = 0; k < 4; ++k) {
            made.cells[k] = static_cast<std::int32_t>(cells[k] == none ? own : cells[k]);
            sum += made.weights[k] = cells[k] == none ? 0 : shares[k];
        }
        for (Real& weight : made.weights) weight /= sum;
        return made;
    }

    /// A frame's maps side by side, from which its pixels are drawn.
    class Frame {
    public:
        Frame(const Mesh& mesh, Index t)
            : cells_(list_of(mesh.bodies.count(), [&](Index cell) {
                  const LocalMap<Real>& map = mesh.path(cell)[t];
                  return Cell{mesh.centre(cell), map.shift, Real(0.5) * (map.gradient - Mat2<Real>{})};
              })) {}

        /// From each cell to the pixel by the trapezoid rule, which is exact for a quadratic field.
        [[nodiscard]] FLOWSPLIT_INLINE Vec2<Real> shift_at(Vec2<Real> pixel, const Stencil& stencil) const {
            Vec2<Real> shift{}, offset{};
            Mat2<Real> half_slope = Mat2<Real>::zero();
            FLOWSPLIT_UNROLL
            for (int k = 0; k < 4; ++k) {
                const Cell& cell = cells_[stencil.cells[k]];
                const Real w = stencil.weights[k];
                const Vec2<Real> step = w * (pixel - cell.centre);
                shift += w * cell.shift + cell.half_slope * step;
                offset += step, half_slope = half_slope + w * cell.half_slope;
            }
            return shift + half_slope * offset;
        }

    private:
        struct Cell {
            Vec2<Real> centre, shift;
            Mat2<Real> half_slope;
        };
        List<Cell> cells_;
    };

private:
    static constexpr std::pair<Index, Index> steps[]{{1, 0}, {-1, 0}, {0, 1}, {0, -1}};

    static std::uint8_t bit(Index dx, Index dy) { return dx > 0 ? 1 : dx < 0 ? 2 : dy > 0 ? 4 : 8; }

    [[nodiscard]] Real widest_gap(Index a, Index b) const {
        Real widest = 0;
        for (Index t = 0; t < frames; ++t) {
            if (weights(a)[t] > 0 && weights(b)[t] > 0)
                widest = std::max(widest, squared_gap(path(a)[t], path(b)[t], centre(b) - centre(a)));
        }
        return std::sqrt(widest);
    }

    List<List<Index>> find_bodies() {
        constexpr Index waiting = -2;
        for (Index& body : bodies) body = body == none ? none : waiting;
        List<List<Index>> found;
        for (Index start = 0; start < bodies.count(); ++start) {
            if (bodies[start] != waiting) continue;
            List<Index> cells = flood(bodies, start, waiting, found.count(), [&](Index a, Index b) {
                bool linked = false;
                each_link(a, [&](Index other) { linked = linked || other == b; });
                return linked;
            });
            std::ranges::sort(cells);
            if (cells.count() >= fewest_body_cells) {
                found.push_back(std::move(cells));
                continue;
            }
            for (const Index cell : cells) bodies[cell] = none, links_[cell] = 0;
        }
        return found;
    }

    List<LocalMap<Real>> maps_;
    List<Real> weights_;
    Raster<std::uint8_t> links_;
};

}  // namespace flowsplit::detail::paths::deforming
