#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/detail/cell_grid.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit::detail::paths {

/// Keeps what each frame shows over a grid of cells. None of it needs a surface that keeps its looks.
template <class Real>
class CoarseRecord {
public:
    explicit CoarseRecord(const Shape& clip)
        : grid_(CellGrid::for_clip(clip[0], clip[1], clip[2])),
          values_({clip[0], grid_.rows, grid_.columns, 3}, std::numeric_limits<Real>::quiet_NaN()) {}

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

    CellGrid grid_;
    xt::xtensor<Real, 4> values_;
};

}  // namespace flowsplit::detail::paths
