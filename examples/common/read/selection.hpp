#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <vector>

#include "media/geometry.hpp"

namespace flowsplit::common {

/// Frames from `begin` up to, but not including, `end`.
struct FrameRange {
    std::size_t begin = 0;
    std::optional<std::size_t> end{};
};

/// The input, and which part of it is wanted. The crop is in pixels of the upright input, before scaling.
struct Selection {
    std::vector<std::filesystem::path> inputs{};
    FrameRange frames{};
    std::optional<Crop> crop{};
    double scale = 1;
    std::optional<std::size_t> channel{};
    std::optional<std::size_t> slice{};  ///< The depth to take from a stack over both depth and time.
    std::optional<std::filesystem::path> mask{};
    std::optional<double> fps{};
    bool allow_damaged = false;  ///< Whether to read what is left of a damaged file.
    bool warn = true;            ///< Whether to print what is notable about the input.
};

}  // namespace flowsplit::common
