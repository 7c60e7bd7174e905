#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace flowsplit::detail {

/// A picture cut into nearly equal cells: pixel x lies in column ⌊x · columns / width⌋, and likewise for y.
struct CellGrid {
    std::size_t height = 0, width = 0;
    std::size_t rows = 0, columns = 0;

    /// The finest on which so many frames have about half a million cells.
    static CellGrid for_clip(std::size_t frames, std::size_t height, std::size_t width) {
        constexpr double numbers = 1 << 19, fewest_cells = 16, most_cells = 4096;
        return with_about(std::clamp(numbers / static_cast<double>(frames), fewest_cells, most_cells), height,
                          width);
    }

    /// A small picture gets fewer `cells`.
    static CellGrid with_about(double cells, std::size_t height, std::size_t width) {
        // A smaller cell would follow the texture that passes through it more than the thing that moves.
        constexpr double least_side = 4;
        const double side = std::max(least_side, std::sqrt(static_cast<double>(height * width) / cells));
        const auto count = [&](std::size_t pixels) {
            return static_cast<std::size_t>(std::clamp(static_cast<double>(pixels) / side, 1.0, cells));
        };
        return {height, width, count(height), count(width)};
    }

    [[nodiscard]] std::size_t count() const { return rows * columns; }
    [[nodiscard]] std::size_t row_of(std::size_t y) const { return y * rows / height; }
    [[nodiscard]] std::size_t column_of(std::size_t x) const { return x * columns / width; }
    [[nodiscard]] std::size_t cell_of(std::size_t y, std::size_t x) const {
        return row_of(y) * columns + column_of(x);
    }

    /// The first pixel of a row or a column of cells.
    [[nodiscard]] std::size_t top(std::size_t row) const { return (row * height + rows - 1) / rows; }
    [[nodiscard]] std::size_t left(std::size_t column) const {
        return (column * width + columns - 1) / columns;
    }

    [[nodiscard]] std::size_t pixels_in(std::size_t cell) const {
        const std::size_t row = cell / columns, column = cell % columns;
        return (top(row + 1) - top(row)) * (left(column + 1) - left(column));
    }
};

}  // namespace flowsplit::detail
