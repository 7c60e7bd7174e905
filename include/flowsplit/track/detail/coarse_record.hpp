#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "flowsplit/detail/cell_grid.hpp"
#include "flowsplit/track/detail/picture.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit::detail::paths {

/// Keeps what each frame shows over a grid of cells. None of it needs a surface that keeps its looks.
template <class Real>
class CoarseRecord {
public:
    explicit CoarseRecord(const Shape& clip)
        : grid_(CellGrid::for_clip(clip[0], clip[1], clip[2])),
          values_({clip[0], grid_.rows, grid_.columns, 4}, std::numeric_limits<Real>::quiet_NaN()) {}

    /// `before` is the frame before, or null. Several threads may add different frames.
    void add(std::size_t frame, const double* samples, const double* before) {
        for (std::size_t row = 0; row < grid_.rows; ++row) {
            for (std::size_t column = 0; column < grid_.columns; ++column) {
                Real* const cell = &values_(frame, row, column, 0);
                cell[0] = static_cast<Real>(mean_in(row, column, samples));
                if (before == nullptr) continue;
                const auto [x, y] = step_in(row, column, before, samples);
                cell[1] = static_cast<Real>(x), cell[2] = static_cast<Real>(y);
            }
        }
    }

    /// Adds what a frame shows where the paths have taken each cell. `shifts` has their x and y for each
    /// pixel.
    void add_along_paths(std::size_t frame, const Picture<Real>& picture, const Real* shifts) {
        const std::vector<std::complex<double>> moves = moves_of_cells(shifts);
        for (std::size_t cell = 0; cell < moves.size(); ++cell) {
            const std::size_t row = cell / grid_.columns, column = cell % grid_.columns;
            values_(frame, row, column, 3) = static_cast<Real>(
                picture.level + picture.contrast * moved_mean(row, column, picture.spline, moves[cell]));
        }
    }

    [[nodiscard]] xt::xtensor<Real, 4> take() { return std::move(values_); }

private:
    [[nodiscard]] double mean_in(std::size_t row, std::size_t column, const double* samples) const {
        const std::size_t left = grid_.left(column), right = grid_.left(column + 1);
        double sum = 0, count = 0;
        for (std::size_t y = grid_.top(row), bottom = grid_.top(row + 1); y < bottom; ++y) {
            for (std::size_t x = left; x < right; ++x) {
                if (const double sample = samples[y * grid_.width + x]; !std::isnan(sample))
                    sum += sample, count += 1;
            }
        }
        return count > 0 ? sum / count : NAN;
    }

    /// −cov(∇f, ḟ) / (½ var ∇f), with the derivatives of each cube of 2 × 2 × 2 samples. This is the step of
    /// Lucas and Kanade for a texture without a grain. Unlike theirs it stays bounded along an edge, and a
    /// change of the light adds nothing to it.
    [[nodiscard]] std::array<double, 2> step_in(std::size_t row, std::size_t column, const double* before,
                                                const double* after) const {
        const std::size_t width = grid_.width, left = grid_.left(column);
        const std::size_t right = std::min(grid_.left(column + 1), width - 1);
        const std::size_t bottom = std::min(grid_.top(row + 1), grid_.height - 1);
        double count = 0, x = 0, y = 0, t = 0, xt = 0, yt = 0, squares = 0;
        for (std::size_t line = grid_.top(row); line < bottom; ++line) {
            for (std::size_t i = line * width + left; i < line * width + right; ++i) {
                const auto sum = [&](std::size_t k) { return after[k] + before[k]; };
                const auto change = [&](std::size_t k) { return after[k] - before[k]; };
                const double falling = sum(i + width + 1) - sum(i), rising = sum(i + 1) - sum(i + width);
                const double fx = falling + rising, fy = falling - rising;
                const double ft = change(i) + change(i + 1) + change(i + width) + change(i + width + 1);
                if (std::isnan(ft)) continue;
                count += 1, x += fx, y += fy, t += ft;
                xt += fx * ft, yt += fy * ft, squares += fx * fx + fy * fy;
            }
        }
        const double spread = (count * squares - x * x - y * y) / 2;
        if (!(spread > 1e-9 * count * squares)) return {0, 0};
        return {(x * t - count * xt) / spread, (y * t - count * yt) / spread};
    }

    /// The mean of four pixels' shifts in each cell. A heart has none of its own, and goes with the body
    /// round it.
    [[nodiscard]] std::vector<std::complex<double>> moves_of_cells(const Real* shifts) const {
        constexpr int farthest_neighbour = 6;
        std::vector<std::complex<double>> moves(grid_.count()), earlier;
        const auto mean_of = [](const std::array<std::complex<double>, 4>& some) {
            std::complex<double> sum;
            double count = 0;
            for (const std::complex<double> move : some) {
                if (!std::isnan(move.real())) sum += move, count += 1;
            }
            return count > 0 ? sum / count : NAN;
        };
        for (std::size_t cell = 0; cell < moves.size(); ++cell) {
            const std::size_t row = cell / grid_.columns, column = cell % grid_.columns;
            const auto at = [&](std::size_t down, std::size_t across) {
                const std::size_t y = ((4 - down) * grid_.top(row) + down * grid_.top(row + 1)) / 4;
                const std::size_t x =
                    ((4 - across) * grid_.left(column) + across * grid_.left(column + 1)) / 4;
                return std::complex<double>(shifts[2 * (y * grid_.width + x)],
                                            shifts[2 * (y * grid_.width + x) + 1]);
            };
            moves[cell] = mean_of({at(1, 1), at(1, 3), at(3, 1), at(3, 3)});
        }
        const auto is_unknown = [](std::complex<double> move) { return std::isnan(move.real()); };
        for (int pass = 0; pass < farthest_neighbour && std::ranges::any_of(moves, is_unknown); ++pass) {
            earlier = moves;
            for (std::size_t cell = 0, columns = grid_.columns; cell < moves.size(); ++cell) {
                if (!is_unknown(earlier[cell])) continue;
                const auto beside = [&](bool exists, std::size_t other) {
                    return earlier[exists ? other : cell];
                };
                moves[cell] =
                    mean_of({beside(cell % columns > 0, cell - 1), beside((cell + 1) % columns > 0, cell + 1),
                             beside(cell >= columns, cell - columns),
                             beside(cell + columns < moves.size(), cell + columns)});
            }
        }
        return moves;
    }

    /// The mean of a plane over a cell that has moved, with its part beyond the border cut off. It is NaN if
    /// less than a pixel is left.
    [[nodiscard]] double moved_mean(std::size_t row, std::size_t column, const Plane<Real>& plane,
                                    std::complex<double> move) const {
        const auto moved = [](std::size_t edge, double shift, std::size_t end) {
            return std::clamp(static_cast<double>(edge) + shift, 0.0, static_cast<double>(end));
        };
        const double left = moved(grid_.left(column), move.real(), grid_.width),
                     right = moved(grid_.left(column + 1), move.real(), grid_.width);
        const double top = moved(grid_.top(row), move.imag(), grid_.height),
                     bottom = moved(grid_.top(row + 1), move.imag(), grid_.height);
        if (std::isnan(move.real() + move.imag()) || right - left < 1 || bottom - top < 1) return NAN;
        const auto first = static_cast<Index>(left), last = static_cast<Index>(std::ceil(right)) - 1;
        double sum = 0;
        for (auto y = static_cast<Index>(top); static_cast<double>(y) < bottom; ++y) {
            const Real* const line = plane.row(y);
            const double inside = std::accumulate(line + first, line + last + 1, Real{}) -
                                  (left - static_cast<double>(first)) * line[first] -
                                  (static_cast<double>(last + 1) - right) * line[last];
            sum += inside *
                   (std::min(static_cast<double>(y + 1), bottom) - std::max(static_cast<double>(y), top));
        }
        return sum / ((right - left) * (bottom - top));
    }

    CellGrid grid_;
    xt::xtensor<Real, 4> values_;
};

}  // namespace flowsplit::detail::paths
