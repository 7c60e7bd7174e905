#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "read/stack_planes.hpp"

namespace flowsplit::common {

/// A stack whose planes run over channels, depth and time in a fixed order, as its description tells.
struct StackLayout {
    std::string writer{};  ///< Such as "ImageJ" or "OME"; empty if nothing is known.
    std::size_t channels = 1;
    std::size_t slices = 1;
    std::size_t frames = 1;
    std::string order = "CZT";  ///< The axes, fastest first.
    std::optional<double> fps{};
    std::optional<double> playback_fps{};
    std::optional<PixelSize> pixel_size{};

    [[nodiscard]] std::size_t planes() const { return channels * slices * frames; }
    [[nodiscard]] std::size_t plane(std::size_t channel, std::size_t slice, std::size_t frame) const;

    /// The reverse, on the page of the same number.
    [[nodiscard]] StackPlane plane_at(std::size_t number) const;

    /// Throws unless `planes` is a number that a file could hold.
    void require_countable() const;
};

/// What a description is read against.
struct PageFacts {
    std::size_t pages = 1;
    std::size_t samples = 1;  ///< In a pixel.
    double x_resolution = 0;  ///< Pixels in one of the description's units; 0 if unknown.
    double y_resolution = 0;
};

/// Reads the description of the first page, as ImageJ or tifffile write it; other text gives nothing.
std::optional<StackLayout> parse_stack_layout(std::string_view description, const PageFacts& file);

/// Throws the InvalidInput with which the parsers of descriptions refuse.
[[noreturn]] void throw_corrupt_description(const std::string& problem);

/// The count of planes, from `least` up, that the property `name` has as its `text`.
std::size_t parse_plane_count(std::string_view name, std::string_view text, std::size_t least);

}  // namespace flowsplit::common
