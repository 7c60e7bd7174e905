#pragma once

#include "base/text.hpp"
#include "flowsplit/io/elements.hpp"
#include "media/samples.hpp"
#include "read/source.hpp"

namespace flowsplit::common {

/// The shape as time, height, width and channels, or nothing if an array of that shape is no clip.
inline std::optional<std::vector<std::size_t>> clip_shape(std::vector<std::size_t> shape) {
    if (shape.size() == 2) shape.insert(shape.begin(), 1);  // One picture, such as a mask.
    if (shape.size() == 4 && shape[1] == 1 && shape[3] > 4) shape.erase(shape.begin() + 1);
    if (shape.size() == 3) shape.push_back(1);
    if (shape.size() != 4 || shape[3] == 2 || shape[3] > 4) return std::nullopt;
    return shape;
}

/// The frames that an array holds. Fails if it is no clip, or past the limits.
inline SourceFacts array_facts(const fs::path& file, const std::vector<std::size_t>& stored,
                               const NpyType& type) {
    const auto shape = clip_shape(stored);
    if (!shape) {
        throw Failure(file, "the array's shape is (" + shape_text(stored) +
                                "); a clip is T x H x W, or T x H x W x 3 or 4 for colour");
    }
    FrameFormat format{.height = (*shape)[1], .width = (*shape)[2], .channels = (*shape)[3]};
    if (format.channels > 1) format.colour = Colour::rgb;
    format = format.with_type(sample_type_for(type.kind, 8 * type.bytes));
    if (type.kind == 'b') format.white = 1;
    require_frame_size(file, format);
    require_frame_count(file, (*shape)[0]);
    return {.format = format, .length = (*shape)[0], .files = {file}};
}

}  // namespace flowsplit::common
