#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <utility>
#include <vector>

#include "flowsplit/analysis/mode.hpp"
#include "flowsplit/analysis/modes/detail/piecewise_affine.hpp"
#include "flowsplit/detail/cell_grid.hpp"
#include "flowsplit/detail/quantile.hpp"

// A codec keeps a small motion in some blocks and drops it in others. The frames themselves then show a rigid
// body in blotches, and no longer record averages those out.
namespace flowsplit::detail::waves {

/// Evens out a shape as far as its own blotches call for, and nowhere by more than the codec's error.
template <Scalar Real>
class Blotches {
public:
    using ComplexShape = decltype(Mode<Real>::shape);

    /// The `codec_error` is in pixels, or 0 for a clip without one. The `uncertainty` is of each pixel.
    static void even_out(ComplexShape& shape, double codec_error, const xt::xtensor<double, 2>& uncertainty) {
        // In blotches' heights. Under H.264 these bring rigid and bent bodies nearest to their true shapes.
        constexpr Real jump = 16, bend = 32, clear_jump = Real(0.3);
        if (!(codec_error > 0) || uncertainty.size() == 0) return;
        const Blotches cells(shape, codec_error, uncertainty);
        const Real height = cells.height();
        if (!(height > 0)) return;
        cells.replace(shape, height * Fit::of(cells.means_ / height, cells.weights_, cells.columns(),
                                              {jump, bend, clear_jump}));
    }

private:
    using Fit = PiecewiseAffineFit<Real>;
    using Field = typename Fit::Field;
    using Value = Eigen::Array<Real, 4, 1>;

    static Eigen::Map<Field> pixels_of(ComplexShape& shape) {
        // NOLINTNEXTLINE(cppcoreguidelines-pro-type-reinterpret-cast): the standard lays a complex out so.
        return {reinterpret_cast<Real*>(shape.data()), 4, static_cast<Index>(shape.size() / 2)};
    }

    Blotches(ComplexShape& shape, double error, const xt::xtensor<double, 2>& uncertainty)
        : grid_(grid_for(shape.shape(0), shape.shape(1))),
          error_(static_cast<Real>(error)),
          means_(Field::Zero(4, static_cast<Index>(grid_.count()))),
          weights_(Fit::Weights::Zero(means_.cols())) {
        const auto pixels = pixels_of(shape);
        typename Fit::Weights known = weights_;
        for (std::size_t i = 0; i < uncertainty.size(); ++i) {
            const std::size_t cell = grid_.cell_of(i / grid_.width, i % grid_.width);
            const double weight = 1 / (1 + std::pow(uncertainty.data()[i] / error, 2));
            if (!(weight > 0) || !pixels.col(Index(i)).allFinite()) continue;
            means_.col(Index(cell)) += pixels.col(Index(i)), known(Index(cell)) += 1;
            weights_(Index(cell)) += static_cast<Real>(weight / static_cast<double>(grid_.pixels_in(cell)));
        }
        means_.rowwise() /= known.max(1);
    }

    /// A quarter of a macroblock, or more where that would take seconds.
    static CellGrid grid_for(std::size_t height, std::size_t width) {
        constexpr double most_cells = 1 << 15;
        return CellGrid::with_about(most_cells, height, width);
    }

    [[nodiscard]] Index rows() const { return static_cast<Index>(grid_.rows); }
    [[nodiscard]] Index columns() const { return static_cast<Index>(grid_.columns); }

    /// A quantile of a quantity over the square that reaches so many cells from the ith.
    template <class Quantity>
    [[nodiscard]] Real quantile_around(Index i, Index reach, double share, const Quantity& quantity) const {
        std::vector<Real> values;
        for (Index y = i / columns() - reach; y <= i / columns() + reach; ++y) {
            for (Index x = i % columns() - reach; x <= i % columns() + reach; ++x)
                values.push_back(quantity(std::clamp<Index>(y, 0, rows() - 1) * columns() +
                                          std::clamp<Index>(x, 0, columns() - 1)));
        }
        return quantile(values, share);
    }

    /// How far a cell typically is from the median of a block round it. Only broad bodies count, by their
    /// energy, since a beam or a cable would pass for a blotch itself. A small body would be evened out with
    /// its blotches, so those count as no higher than a share of its motion times its radius in cells.
    [[nodiscard]] Real height() const {
        constexpr Index block_reach = 2, body_reach = 5;
        constexpr double rim_share = 0.25, most_of_a_body = 0.008;
        const typename Fit::Weights energies = means_.square().colwise().sum();
        std::vector<std::pair<Real, Real>> heights;
        Real total = 0;
        for (Index i = 0; i < means_.cols(); ++i) {
            Value off = means_.col(i);
            for (Index k = 0; k < off.size(); ++k)
                off(k) -= quantile_around(i, block_reach, 0.5, [&](Index j) { return means_(k, j); });
            heights.emplace_back(std::sqrt(off.square().sum()),
                                 quantile_around(i, body_reach, rim_share, energies));
            total += heights.back().second;
        }
        std::ranges::sort(heights);
        for (Real passed = 0; const auto& [own, weight] : heights) {
            passed += weight;
            if (2 * passed >= total)
                return std::min(own, static_cast<Real>(most_of_a_body * std::sqrt(total / std::numbers::pi)));
        }
        return 0;
    }

    /// Bilinear between the cells' centres.
    [[nodiscard]] Value at(const Field& cells, std::size_t pixel) const {
        const auto place = [](std::size_t at, std::size_t pixels, Index count) {
            const double cell =
                (static_cast<double>(at) + 0.5) * static_cast<double>(count) / static_cast<double>(pixels) -
                0.5;
            const Index first = std::clamp<Index>(static_cast<Index>(cell), 0, std::max<Index>(count - 2, 0));
            return std::pair(first, static_cast<Real>(cell - static_cast<double>(first)));
        };
        const auto [row, down] = place(pixel / grid_.width, grid_.height, rows());
        const auto [column, across] = place(pixel % grid_.width, grid_.width, columns());
        const auto along = [&, left = column, share = across](Index y) -> Value {
            const Index start = std::min(y, rows() - 1) * columns();
            return (1 - share) * cells.col(start + left) +
                   share * cells.col(start + std::min(left + 1, columns() - 1));
        };
        return (1 - down) * along(row) + down * along(row + 1);
    }

    /// Any smoothing shrinks a shape, so its size is then fitted again.
    void replace(ComplexShape& shape, const Field& cells) const {
        auto pixels = pixels_of(shape);
        double along = 0, energy = 0;
        for (Index i = 0; i < pixels.cols(); ++i) {
            const Value own = pixels.col(i), blotch = own - at(cells, static_cast<std::size_t>(i));
            if (!own.allFinite()) continue;
            const Real beyond = blotch.square().sum() / (error_ * error_);
            pixels.col(i) -= blotch / (1 + beyond * beyond * beyond * beyond);
            along += (own * pixels.col(i)).sum(), energy += pixels.col(i).square().sum();
        }
        if (energy > 0) pixels *= static_cast<Real>(along / energy);
    }

    CellGrid grid_;
    Real error_;
    Field means_;
    typename Fit::Weights weights_;
};

}  // namespace flowsplit::detail::waves
