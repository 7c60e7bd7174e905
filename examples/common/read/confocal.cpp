#include "read/confocal.hpp"

#include <algorithm>
#include <bit>

#include "base/text.hpp"
#include "read/little_endian.hpp"
#include "read/units.hpp"

namespace flowsplit::common {
namespace {

double double_at(std::string_view bytes, std::size_t offset) {
    return std::bit_cast<double>(little_endian(bytes, offset, 8));
}

std::size_t extent_at(std::string_view bytes, std::size_t offset) {
    return std::max<std::size_t>(little_endian(bytes, offset, 4), 1);
}

/// One of the ten in a FluoView header.
struct FluoViewAxis {
    static constexpr std::size_t first = 284, bytes = 100, count = 10;

    FluoViewAxis(std::string_view header, std::size_t number) {
        const std::string_view axis = header.substr(first + number * bytes, bytes);
        const auto up_to_null = [](std::string_view text) { return text.substr(0, text.find('\0')); };
        name = lower_case(std::string(trimmed(up_to_null(axis.substr(0, 16)))));
        extent = extent_at(axis, 16);
        step_in_metres = measured(double_at(axis, 28), metres_in(up_to_null(axis.substr(36))));
    }

    /// As in `StackLayout::order`; 0 for any other axis.
    [[nodiscard]] char letter() const {
        if (name == "z") return 'Z';
        if (name == "ch" || name == "wavelength") return 'C';
        return name == "t" || name == "time" ? 'T' : '\0';
    }

    std::string name;
    std::size_t extent = 1;
    std::optional<double> step_in_metres;
};

}  // namespace

LsmInfo parse_lsm_info(std::string_view tag) {
    constexpr std::size_t dimension_z = 16, dimension_time = 24, voxel_size_x = 40, voxel_size_y = 48;
    constexpr std::size_t scan_type = 88, offset_time_stamps = 132;
    if (tag.size() < offset_time_stamps + 4 || !tag.starts_with("LI"))
        throw_corrupt_description("the LSM tag is not valid");
    const std::uint64_t scan = little_endian(tag, scan_type, 2);
    constexpr std::uint64_t stack = 0, planes_in_time = 3, stacks_in_time = 6;
    if (scan != stack && scan != planes_in_time && scan != stacks_in_time) return {};  // Not x and y.

    LsmInfo info{.layout = {.writer = "LSM",
                            .slices = scan == planes_in_time ? 1 : extent_at(tag, dimension_z),
                            .frames = scan == stack ? 1 : extent_at(tag, dimension_time)},
                 .times_offset = scan == stack ? 0 : little_endian(tag, offset_time_stamps, 4)};
    info.layout.require_countable();
    const auto width = measured(double_at(tag, voxel_size_x), 1),
               height = measured(double_at(tag, voxel_size_y), 1);
    if (width && height) info.layout.pixel_size = PixelSize{.width = *width, .height = *height};
    return info;
}

std::vector<double> parse_lsm_times(std::string_view block) {
    if (block.size() < 8 || lsm_times_bytes(little_endian(block, 4, 4)) != block.size()) return {};
    std::vector<double> seconds;
    for (std::size_t at = 8; at < block.size(); at += 8) seconds.push_back(double_at(block, at));
    return seconds;
}

StackLayout parse_fluoview_header(std::string_view tag) {
    if (tag.size() < FluoViewAxis::first + FluoViewAxis::count * FluoViewAxis::bytes)
        throw_corrupt_description("the FluoView tag is cut short");
    StackLayout layout{.writer = "FluoView", .order = ""};
    const FluoViewAxis across(tag, 0), down(tag, 1);
    if (across.step_in_metres && down.step_in_metres)
        layout.pixel_size = PixelSize{.width = *across.step_in_metres, .height = *down.step_in_metres};
    for (std::size_t number = 2; number < FluoViewAxis::count; ++number) {
        const FluoViewAxis axis(tag, number);
        if (axis.extent == 1) continue;
        const char letter = axis.letter();
        if (letter == '\0' || layout.order.find(letter) != std::string::npos) return {};
        layout.order += letter;
        (letter == 'C' ? layout.channels : letter == 'Z' ? layout.slices : layout.frames) = axis.extent;
    }
    for (const char letter : {'C', 'Z', 'T'}) {
        if (layout.order.find(letter) == std::string::npos) layout.order += letter;
    }
    layout.require_countable();
    return layout;
}

}  // namespace flowsplit::common
