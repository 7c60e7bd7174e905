#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/track/split.hpp"

// Whatever is done to a path needs all its frames, so paths are worked on in bands of rows.
namespace flowsplit::detail {

/// Few enough to stay near the cache. Sums over the picture go band by band, so it may not depend on the
/// machine.
inline std::size_t rows_in_band(std::size_t frames, std::size_t width) {
    constexpr std::size_t band_vectors = std::size_t{1} << 19;
    return std::max<std::size_t>(band_vectors / (frames * width), 1);
}

template <Scalar Real>
Flow<Real> read_band(const FlowReader<Real>& displacement, std::size_t top, std::size_t rows) {
    const auto [frames, height, width] = displacement.shape;
    auto band = Flow<Real>::from_shape({frames, rows, width, 2});
    for (std::size_t t = 0; t < frames; ++t) displacement.read(t, top, {&band(t, 0, 0, 0), 2 * rows * width});
    return band;
}

template <Scalar Real>
xt::xtensor<Real, 2> band_of(const xt::xtensor<Real, 2>& map, std::size_t top, std::size_t rows) {
    auto band = xt::xtensor<Real, 2>::from_shape({rows, map.shape(1)});
    std::copy_n(&map(top, 0), band.size(), band.data());
    return band;
}

/// Hands `write` what make(paths, top) makes of each band of the paths, and then tells the share done.
template <Scalar Real, class Make, class Tell>
void transform_bands(const FlowReader<Real>& displacement, const Make& make, const RowWriter<Real>& write,
                     const Tell& tell) {
    const auto [frames, height, width] = displacement.shape;
    for (std::size_t top = 0; top < height; top += rows_in_band(frames, width)) {
        const std::size_t rows = std::min(rows_in_band(frames, width), height - top);
        const Flow<Real> made = make(read_band(displacement, top, rows), top);
        for (std::size_t t = 0; t < frames; ++t) write(t, top, {&made(t, 0, 0, 0), 2 * rows * width});
        tell(static_cast<double>(top + rows) / static_cast<double>(height));
    }
}

/// What `part` makes of paths, with their gaps bridged, and NaN at the points that are not `measurable`. It
/// holds the rows that were last asked for.
template <Scalar Real>
struct PathBand {
    FlowReader<Real> displacement;
    std::vector<double> quality;
    xt::xtensor<Real, 2> uncertainty;
    std::function<Flow<Real>(Flow<Real>)> part;
    std::size_t top = 0;
    Flow<Real> places{};

    void load(std::size_t first_row, std::size_t rows) {
        places = Flow<Real>();
        Flow<Real> paths = read_band(displacement, first_row, rows);
        const Mask known = measurable(paths, quality, band_of(uncertainty, first_row, rows));
        paths = part(std::move(paths));
        bridge_gaps(paths);
        std::vector<std::size_t> unknown;
        for (std::size_t point = 0; point < known.size(); ++point) {
            if (!known.data()[point]) unknown.push_back(point);
        }
        for (std::size_t t = 0; t < paths.shape(0); ++t) {
            for (const std::size_t point : unknown)
                std::fill_n(&paths(t, 0, 0, 0) + 2 * point, 2, std::numeric_limits<Real>::quiet_NaN());
        }
        top = first_row, places = std::move(paths);
    }

    /// How far the points of some rows move from one frame to another.
    void read(std::size_t from, std::size_t to, std::size_t first_row, std::span<Real> moves) {
        const std::size_t rows = moves.size() / (2 * displacement.shape[2]);
        if (first_row < top || first_row + rows > top + places.shape(1)) load(first_row, rows);
        const auto values = [&](Real* first) { return Eigen::ArrayX<Real>::Map(first, std::ssize(moves)); };
        values(moves.data()) =
            values(&places(to, first_row - top, 0, 0)) - values(&places(from, first_row - top, 0, 0));
    }
};

}  // namespace flowsplit::detail
