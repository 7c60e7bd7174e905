#pragma once

#include <array>

#include "flowsplit/track/detail/nodes.hpp"
#include "flowsplit/track/detail/planes.hpp"

// Whatever varies slowly over a frame is held for cells: the squares of pixels between four nodes.
namespace flowsplit::detail::paths {

static_assert(spacing == 4, "the shuffles below halve and double twice");

inline constexpr Index cell_area = spacing * spacing;

constexpr Size cells_of(Size frame) {
    return {ceil_div(frame.width, spacing), ceil_div(frame.height, spacing)};
}

/// The value of each pixel's cell, for a pack that starts at a multiple of its lanes or of `spacing`.
template <AnyPack P, class Real>
FLOWSPLIT_INLINE inline P of_cell(const Plane<Real>& cells, Index x, Index y) {
    const P once = P::load(cells.row(y / spacing) + x / spacing), twice = interleaved<0>(once, once);
    return interleaved<0>(twice, twice);
}

/// `Count` sums over the pixels of each cell.
template <class Real, std::size_t Count>
class CellSums {
public:
    explicit CellSums(Size frame)
        : frame_(frame),
          spare_(cells_of(frame)),
          lines_({spacing * (cells_of(frame).width + most_lanes), static_cast<Index>(Count)}) {
        for (Plane<Real>& sum : sums_) sum = Plane<Real>(spare_.size());
    }

    const Plane<Real>& operator[](std::size_t k) const { return sums_[k]; }

    /// Sums the finite `terms<P>(pixel)`, a std::array of packs. `stride` is that of the frame's planes.
    template <class Terms>
    void gather(Index stride, const Terms& terms) {
        BestTarget::run<Real>([&, stride]<class P>() FLOWSPLIT_INLINE {
            for (Index row = 0; row < spare_.size().height; ++row) {
                sum_rows<P>(row, stride, terms);
                for (std::size_t k = 0; k < Count; ++k)
                    sum_columns<P>(lines_.row(static_cast<Index>(k)), sums_[k].row(row));
            }
        });
    }

    /// Replaces each sum by its weighted mean over the cells around.
    void smooth(const Taps& window) {
        for (Plane<Real>& sum : sums_) {
            filter<BestTarget>(sum, window, spare_);
            std::swap(sum, spare_);
        }
    }

private:
    template <AnyPack P, class Terms>
    FLOWSPLIT_INLINE void sum_rows(Index row, Index stride, const Terms& terms) const {
        const Index end = std::min(frame_.height, (row + 1) * spacing);
        for (Index x = 0; x < frame_.width; x += P::lanes) {
            P sums[Count]{};
            for (Index y = row * spacing; y < end; ++y) {
                const std::array<P, Count> values = terms.template operator()<P>(Pixel{y * stride + x, x, y});
                FLOWSPLIT_UNROLL
                for (std::size_t k = 0; k < Count; ++k) sums[k] += values[k];
            }
            const P inside = before_column<P>(x, frame_.width);
            FLOWSPLIT_UNROLL
            for (std::size_t k = 0; k < Count; ++k)
                if_less(P(0), inside, sums[k], P(0)).store(lines_.row(static_cast<Index>(k)) + x);
        }
    }

    template <AnyPack P>
    FLOWSPLIT_INLINE void sum_columns(const Real* line, Real* out) const {
        const auto pairs = [](const P& a, const P& b)
                               FLOWSPLIT_INLINE { return every_other<0>(a, b) + every_other<1>(a, b); };
        for (Index x = 0; x < spare_.size().width; x += P::lanes, line += spacing * P::lanes) {
            pairs(pairs(P::load(line), P::load(line + P::lanes)),
                  pairs(P::load(line + 2 * P::lanes), P::load(line + 3 * P::lanes)))
                .store(out + x);
        }
    }

    Size frame_;
    std::array<Plane<Real>, Count> sums_;
    Plane<Real> spare_, lines_;
};

/// The bilinear interpolant of values at the centres of the cells.
template <class Real>
class CellInterpolant {
public:
    explicit CellInterpolant(Size frame)
        : rows_({spacing * (cells_of(frame).width + most_lanes), cells_of(frame).height + 2}) {}

    void set(const Plane<Real>& cells) {
        cells.extend(1);
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (Index y = -1; y <= cells.size().height; ++y) {
                for (Index x = 0; x < cells.size().width; x += P::lanes) {
                    const Real* const from = cells.row(y) + x;
                    const P own = P::load(from), left = Real(0.125) * (P::load(from - 1) - own),
                            right = Real(0.125) * (P::load(from + 1) - own);
                    const P pixels[]{own + 3 * left, own + left, own + right, own + 3 * right};
                    Real* const to = rows_.row(y + 1) + spacing * x;
                    store_in_turn(interleaved<0>(pixels[0], pixels[2]), interleaved<0>(pixels[1], pixels[3]),
                                  to);
                    store_in_turn(interleaved<1>(pixels[0], pixels[2]), interleaved<1>(pixels[1], pixels[3]),
                                  to + 2 * P::lanes);
                }
            }
        });
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P at(const Pixel& p) const {
        const Real* const above = rows_.row((p.y + 2) / spacing) + p.x;
        const P upper = P::load(above);
        return upper + (static_cast<Real>((p.y + 2) % spacing) / spacing + Real(0.125)) *
                           (P::load(above + rows_.stride()) - upper);
    }

private:
    template <AnyPack P>
    FLOWSPLIT_INLINE static void store_in_turn(const P& even, const P& odd, Real* to) {
        interleaved<0>(even, odd).store(to);
        interleaved<1>(even, odd).store(to + P::lanes);
    }

    Plane<Real> rows_;
};

}  // namespace flowsplit::detail::paths
