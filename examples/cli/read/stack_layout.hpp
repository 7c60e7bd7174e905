#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace flowsplit::cli {

/// How the pages of a TIFF stack spread over channels, depth and time, as its description tells.
struct StackLayout {
    std::string writer{};  ///< "ImageJ", "OME" or "tifffile".
    std::size_t channels = 1;
    std::size_t slices = 1;
    std::size_t frames = 1;
    std::string order = "CZT";  ///< The axes, fastest first.
    std::optional<double> fps{};
    std::size_t series = 1;            ///< OME files may hold several recordings; this is about the first.
    bool spans_files = false;          ///< Some planes are in other files.
    std::vector<std::size_t> pages{};  ///< The page of each plane, if the description lists them.

    [[nodiscard]] std::size_t planes() const { return channels * slices * frames; }
    [[nodiscard]] std::size_t plane(std::size_t channel, std::size_t slice, std::size_t frame) const;
    [[nodiscard]] std::size_t page(std::size_t channel, std::size_t slice, std::size_t frame) const;
};

/// Reads the description of the first page, as ImageJ, OME or tifffile write it; other text gives nothing.
/// The file has `pages` pages with `samples` samples a pixel. Throws InvalidInput for a corrupt description.
std::optional<StackLayout> parse_stack_layout(std::string_view description, std::size_t pages,
                                              std::size_t samples);

}  // namespace flowsplit::cli
