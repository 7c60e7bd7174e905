#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "flowsplit/core/grid.hpp"
#include "flowsplit/detail/sweep.hpp"

// The cells on which the diffusion is discretised, as finite volumes, at any level of coarseness.
//
// The central stencil links a sample to the one after next, so it has a *reach* of 2, and the odd and
// even samples of each axis form separate grids. Coarsening merges cells of the same grid only.

namespace flowsplit::detail {

constexpr Index reach_of(Stencil stencil) { return stencil == Stencil::central ? 2 : 1; }

/// The cells along one axis.
struct Axis {
    std::vector<double> extents;  ///< In samples. 0 marks a cell that only pads a strip.
    double h = 1;

    [[nodiscard]] Index size() const { return static_cast<Index>(extents.size()); }
    [[nodiscard]] double extent(Index i) const {
        return i >= 0 && i < size() ? extents[static_cast<std::size_t>(i)] : 0;
    }

    /// 1 / (h² · distance) of the link from cell i to cell i + reach, or 0 if there is none.
    [[nodiscard]] double conductance(Index i, Index reach) const {
        if (extent(i) == 0 || extent(i + reach) == 0) return 0;
        return 2 / ((extent(i) + extent(i + reach)) * h * h * static_cast<double>(reach * reach));
    }
};

/// Merges the cells of an axis, or of one strip, in pairs; or leaves them as they are.
struct Pairing {
    Index reach = 1;
    bool merges = false;

    [[nodiscard]] Index parent(Index i) const { return merges ? reach * (i / (2 * reach)) + i % reach : i; }
    [[nodiscard]] Index first_child(Index i) const {
        return merges ? 2 * reach * (i / reach) + i % reach : i;
    }
    [[nodiscard]] Index parents(Index cells) const {
        return merges ? reach * ceil_div(cells, 2 * reach) : cells;
    }

    /// The merged axis, for strips of `cells` cells.
    [[nodiscard]] Axis merge(const Axis& fine, Index cells) const {
        Axis coarse{
            std::vector<double>(static_cast<std::size_t>(ceil_div(fine.size(), cells) * parents(cells))),
            fine.h};
        for (Index i = 0; i < fine.size(); ++i) {
            coarse.extents[static_cast<std::size_t>(i / cells * parents(cells) + parent(i % cells))] +=
                fine.extent(i);
        }
        while (coarse.extents.back() == 0) coarse.extents.pop_back();
        return coarse;
    }
};

/// West, east, north and south, as steps in (y, x).
inline constexpr std::array<std::array<Index, 2>, 4> directions{{{0, -1}, {0, 1}, {-1, 0}, {1, 0}}};

template <class Real>
class Mesh {
public:
    /// One cell for each sample. The strips are so wide that no pencil is its own neighbour.
    Mesh(const Shape& shape, const Spacing& h, Stencil stencil, bool linked_in_time, Index lanes)
        : Mesh(Layout::of(static_cast<Index>(shape[0]), static_cast<Index>(shape[1]),
                          std::max(static_cast<Index>(shape[2]), 2 * lanes * reach_of(stencil)), lanes,
                          reach_of(stencil)),
               {std::vector<double>(shape[0], linked_in_time ? 1 : 0), h.t},
               {std::vector<double>(shape[1], 1), h.y}, {std::vector<double>(shape[2], 1), h.x}) {}

    [[nodiscard]] Mesh merged(Pairing down, Pairing across) const {
        Layout coarse = layout_;
        Axis y = down.merge(y_, layout_.rows);
        coarse.rows = y.size();
        coarse.columns = across.parents(layout_.columns);
        return {coarse, t_, std::move(y), across.merge(x_, layout_.columns)};
    }

    /// The same cells in the first lane alone, so that cells of different strips can merge.
    [[nodiscard]] Mesh in_one_strip() const {
        Layout single = layout_;
        single.columns = reach() * ceil_div(x_.size(), reach());
        return {single, t_, y_, x_};
    }

    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] Index reach() const { return layout_.ghosts; }
    [[nodiscard]] const Axis& y() const { return y_; }
    [[nodiscard]] const Axis& x() const { return x_; }

    /// The samples of a frame that each cell of a pencil covers.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P area(Index y, Index column) const {
        return heights_.data()[y] * P::load(widths_.data() + column * P::lanes);
    }

    /// The conductance of the link from (y, column) to (y, column + reach), times the face that it crosses.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P across(Index y, Index column) const {
        return heights_.data()[y] * P::load(across_.data() + (column + reach()) * P::lanes);
    }

    /// The same for the link to (y + reach, column).
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P down(Index y, Index column) const {
        return down_.data()[y + reach()] * P::load(widths_.data() + column * P::lanes);
    }

    /// The conductances of the links from field t to field t + reach, for t from −reach.
    [[nodiscard]] const Real* onward() const { return onward_.data() + reach(); }

private:
    Mesh(const Layout& layout, Axis t, Axis y, Axis x)
        : layout_(layout), t_(std::move(t)), y_(std::move(y)), x_(std::move(x)) {
        for (Index i = -reach(); i < layout.fields; ++i)
            onward_.push_back(static_cast<Real>(t_.conductance(i, reach())));
        for (Index i = -reach(); i < layout.rows; ++i)
            down_.push_back(static_cast<Real>(y_.conductance(i, reach())));
        for (Index i = 0; i < layout.rows; ++i) heights_.push_back(static_cast<Real>(y_.extent(i)));
        for (Index column = -reach(); column < layout.columns; ++column) {
            for (Index lane = 0; lane < layout.lanes; ++lane) {
                const Index i = lane * layout.columns + column;
                across_.push_back(static_cast<Real>(x_.conductance(i, reach())));
                if (column >= 0) widths_.push_back(static_cast<Real>(x_.extent(i)));
            }
        }
    }

    Layout layout_;
    Axis t_, y_, x_;
    std::vector<Real> heights_, widths_, onward_, down_, across_;
};

}  // namespace flowsplit::detail
