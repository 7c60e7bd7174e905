#include "strain/camera_view.hpp"

#include <algorithm>
#include <cmath>

namespace flowsplit::common {
namespace {

using Corners = std::array<std::array<float, 2>, 4>;

/// Cells overlap by so much of a grid step, or rounding and the straight sides of larger squares would open
/// seams.
constexpr float overlap = 0.02F;

CameraView empty_view(std::size_t height, std::size_t width, std::size_t factor) {
    const std::size_t rows = (height - 1) / factor + 1, columns = (width - 1) / factor + 1;
    return {factor, rows, columns, std::vector(rows * columns, CameraView::nothing)};
}

/// The corners go clockwise in the picture.
bool encloses(const Corners& corners, float x, float y) {
    for (std::size_t k = 0; k < 4; ++k) {
        const auto &from = corners[k], &to = corners[(k + 1) % 4];
        if ((to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]) < -overlap) return false;
    }
    return true;
}

/// The whole numbers under `count` that the corners span along an axis, as a half-open range.
std::array<int, 2> spanned(const Corners& corners, std::size_t axis, std::size_t count) {
    const float low = std::min({corners[0][axis], corners[1][axis], corners[2][axis], corners[3][axis]}),
                high = std::max({corners[0][axis], corners[1][axis], corners[2][axis], corners[3][axis]});
    const auto after = [last = static_cast<float>(count)](float place) {
        return static_cast<int>(std::clamp(place + 1, 0.0F, last));
    };
    return {after(low - overlap), after(high + overlap)};
}

/// Draws a square of `side` cells as one.
void draw_square(const DeformedFrame& frame, std::size_t x0, std::size_t y0, std::size_t side,
                 CameraView& view) {
    const auto on_grid = [&, scale = 1 / static_cast<float>(view.factor)](std::size_t x, std::size_t y) {
        const auto [across, down] = frame.place(x, y);
        return std::array{(across + 0.5F) * scale - 0.5F, (down + 0.5F) * scale - 0.5F};
    };
    const Corners corners{on_grid(x0, y0), on_grid(x0 + side, y0), on_grid(x0 + side, y0 + side),
                          on_grid(x0, y0 + side)};
    const auto [left, right] = spanned(corners, 0, view.width);
    const auto [top, bottom] = spanned(corners, 1, view.height);
    const std::size_t above = y0 * frame.width() + x0, below = above + side * frame.width();
    const std::array pixels{above, above + side, below + side, below};
    for (int row = top; row < bottom; ++row) {
        for (int column = left; column < right; ++column) {
            const auto x = static_cast<float>(column), y = static_cast<float>(row);
            if (!encloses(corners, x, y)) continue;
            const auto nearest =
                std::ranges::min_element(corners, {}, [&](const std::array<float, 2>& corner) {
                    return std::abs(corner[0] - x) + std::abs(corner[1] - y);
                });
            view.seen[static_cast<std::size_t>(row) * view.width + static_cast<std::size_t>(column)] =
                static_cast<std::int32_t>(pixels[static_cast<std::size_t>(nearest - corners.begin())]);
        }
    }
}

bool is_whole(const DeformedFrame& frame, std::size_t x0, std::size_t y0, std::size_t side) {
    if (x0 + side >= frame.width() || y0 + side >= frame.height()) return false;
    for (std::size_t y = y0; y < y0 + side; ++y) {
        for (std::size_t x = x0; x < x0 + side; ++x) {
            if (frame.cells()[y * frame.width() + x] == 0) return false;
        }
    }
    return true;
}

}  // namespace

CameraView camera_view(const DeformedFrame& frame, std::size_t factor) {
    CameraView view = empty_view(frame.height(), frame.width(), factor);
    for (std::size_t y = 0; y < frame.height(); y += factor) {
        for (std::size_t x = 0; x < frame.width(); x += factor) {
            if (is_whole(frame, x, y, factor)) {
                draw_square(frame, x, y, factor, view);
                continue;
            }
            for (std::size_t i = 0; i < factor * factor; ++i) {
                if (is_whole(frame, x + i % factor, y + i / factor, 1))
                    draw_square(frame, x + i % factor, y + i / factor, 1, view);
            }
        }
    }
    return view;
}

CameraView coarser(const CameraView& fine, std::size_t factor) {
    CameraView coarse = empty_view(fine.height * fine.factor, fine.width * fine.factor, factor);
    struct Within {
        std::size_t index;
        float off_middle;
    };
    std::vector<Within> places;  // Those of the fine rows or columns on the coarse grid.
    for (std::size_t i = 0; i < std::max(fine.height, fine.width); ++i) {
        const double place =
            (static_cast<double>(i) + 0.5) * static_cast<double>(fine.factor) / static_cast<double>(factor);
        places.push_back(
            {static_cast<std::size_t>(place), static_cast<float>(std::abs(place - std::floor(place) - 0.5))});
    }
    std::vector<float> distances(coarse.seen.size(), HUGE_VALF);
    for (std::size_t y = 0; y < fine.height; ++y) {
        for (std::size_t x = 0; x < fine.width; ++x) {
            const std::int32_t pixel = fine.seen[y * fine.width + x];
            const std::size_t at = places[y].index * coarse.width + places[x].index;
            const float distance = places[y].off_middle + places[x].off_middle;
            if (pixel == CameraView::nothing || distance >= distances[at]) continue;
            distances[at] = distance;
            coarse.seen[at] = pixel;
        }
    }
    return coarse;
}

}  // namespace flowsplit::common
