#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace flowsplit::detail {

struct Rectangle {
    std::size_t top = 0;
    std::size_t left = 0;
    std::size_t height = 0;
    std::size_t width = 0;

    [[nodiscard]] std::size_t pixels() const { return height * width; }
};

/// `outer` is solved, and `core` is kept. The cores of a frame's tiles cover it just once.
struct Tile {
    Rectangle outer;
    Rectangle core;
};

/// Smaller tiles would be nearly all margin.
inline constexpr std::size_t least_tile_pixels = 64 * 64;

/// The widest margin that leaves a quarter of a square tile to its core.
inline std::size_t widest_tile_margin(std::size_t pixels) {
    return static_cast<std::size_t>(std::sqrt(static_cast<double>(pixels))) / 4;
}

/// The grid of tiles with the least area in all, none of more than `pixels`.
/// `margin` is at most `widest_tile_margin(pixels)`.
inline std::vector<Tile> cut_into_tiles(std::size_t height, std::size_t width, std::size_t pixels,
                                        std::size_t margin) {
    const auto ceiling = [](std::size_t a, std::size_t b) { return (a + b - 1) / b; };
    const auto longest = [&](std::size_t extent, std::size_t parts) {
        return std::min(extent, ceiling(extent, parts) + std::min<std::size_t>(parts - 1, 2) * margin);
    };
    std::size_t rows = height;
    std::size_t columns = width;
    std::size_t least_area = std::numeric_limits<std::size_t>::max();
    for (std::size_t down = 1; down <= height; ++down) {
        const std::size_t room = pixels / longest(height, down);
        if (room < width && room <= 2 * margin) continue;
        const std::size_t across = room >= width               ? 1
                                   : room >= longest(width, 2) ? 2
                                                               : ceiling(width, room - 2 * margin);
        const std::size_t area = (height + 2 * margin * (down - 1)) * (width + 2 * margin * (across - 1));
        if (area >= least_area) continue;
        least_area = area;
        rows = down;
        columns = across;
    }

    std::vector<Tile> tiles;
    for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t column = 0; column < columns; ++column) {
            const auto grown = [&](std::size_t by) {
                const std::size_t top = std::max(row * height / rows, by) - by;
                const std::size_t left = std::max(column * width / columns, by) - by;
                return Rectangle{.top = top,
                                 .left = left,
                                 .height = std::min((row + 1) * height / rows + by, height) - top,
                                 .width = std::min((column + 1) * width / columns + by, width) - left};
            };
            tiles.push_back({.outer = grown(margin), .core = grown(0)});
        }
    }
    return tiles;
}

}  // namespace flowsplit::detail
