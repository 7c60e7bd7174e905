#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "flowsplit/analysis/oscillation.hpp"
#include "result/reader.hpp"

// A result folder, as the library's analysis takes it.
namespace flowsplit::cli {

/// One part of the result, at every `stride`th pixel of every `stride`th row. It refers to `result`.
template <Scalar Real>
FlowReader<Real> part_reader(const ResultReader& result, Part part, std::size_t stride = 1) {
    const std::size_t height = (result.height() - 1) / stride + 1, width = (result.width() - 1) / stride + 1;
    const auto read = [&result, part, stride, width](std::size_t field, std::size_t first,
                                                     std::span<Real> rows) {
        if (stride == 1) return result.read(part, field, first, rows);
        std::vector<Real> whole(2 * result.width());
        for (std::size_t y = 0; y < rows.size() / (2 * width); ++y) {
            result.read(part, field, (first + y) * stride, std::span(whole));
            for (std::size_t x = 0; x < width; ++x) {
                std::copy_n(&whole[2 * x * stride], 2, &rows[2 * (y * width + x)]);
            }
        }
    };
    return {{result.fields(), height, width}, read};
}

template <Scalar Real>
FlowField<Real> field_of(const FlowReader<Real>& part, std::size_t index) {
    auto field = FlowField<Real>::from_shape({part.shape[1], part.shape[2], 2});
    part.read(index, 0, {field.data(), field.size()});
    return field;
}

/// One field of a part as it lies over its frame, for drawing.
inline FlowField<float> shown_field(const ResultReader& result, Part part, std::size_t index,
                                    std::size_t stride = 1) {
    return result.paths() ? result.paths()->flow_in_frame(part, index, stride)
                          : field_of(part_reader<float>(result, part, stride), index);
}

/// A diverged flow may be looked at, but nothing may be measured or warped by it.
inline void require_usable(const ResultReader& result, const fs::path& name) {
    const auto status = result.report().find("status");
    if (status != result.report().end() && *status == "diverged") {
        throw Failure(name, "the solver diverged, so the flow is not usable; split the clip without --step");
    }
}

/// The default settings, with segments that hold several cycles of the slowest oscillation.
inline Measure measure_for(const ResultReader& result, int threads) {
    const auto cycles = static_cast<std::size_t>(4 * std::clamp(result.cutoff().value_or(2), 2.0, 1e6));
    return {.segment = std::max(Measure{}.segment, cycles), .threads = threads};
}

struct Pixel {
    std::size_t x = 0;
    std::size_t y = 0;
};

/// Where a map is largest, if it is above 0 anywhere. A pixel counts with the least value around it, so that
/// a lone error of the flow does not win.
inline std::optional<Pixel> strongest_pixel(const xt::xtensor<double, 2>& map) {
    const std::size_t height = map.shape(0), width = map.shape(1);
    const auto strength = [&](std::size_t y, std::size_t x) {
        return y < height && x < width && map(y, x) > 0 ? map(y, x) : 0;
    };
    std::optional<Pixel> strongest;
    std::pair<double, double> record{};
    for (std::size_t y = 0; y < height; ++y) {
        for (std::size_t x = 0; x < width; ++x) {
            if (strength(y, x) == 0 || strength(y, x) < record.first) continue;
            std::pair score{strength(y, x), strength(y, x)};
            // Indices past either border are large, and so count as still.
            for (std::size_t i = 0; i < 25; ++i)
                score.first = std::min(score.first, strength(y + i / 5 - 2, x + i % 5 - 2));
            if (score > record) record = score, strongest = Pixel{x, y};
        }
    }
    return strongest;
}

}  // namespace flowsplit::cli
