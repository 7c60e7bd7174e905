#include "write/ffmpeg/palette.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <unordered_map>

#include "media/samples.hpp"

namespace flowsplit::common {
namespace {

struct Shade {
    std::uint32_t rgb;
    double count;

    [[nodiscard]] double component(int axis) const { return rgb >> (8 * axis) & 0xff; }
};

/// The shades that one entry of the palette stands for.
struct ShadeGroup {
    std::span<Shade> shades;
    std::array<double, 3> mean{};
    int widest_axis = 0;
    double scatter = 0;  ///< The squared error along that axis.

    explicit ShadeGroup(std::span<Shade> members) : shades(members) {
        for (int axis = 0; axis < 3; ++axis) {
            double count = 0, sum = 0, squares = 0;
            for (const Shade& shade : shades) {
                count += shade.count;
                sum += shade.count * shade.component(axis);
                squares += shade.count * shade.component(axis) * shade.component(axis);
            }
            mean.at(static_cast<std::size_t>(axis)) = sum / count;
            if (const double error = squares - sum / count * sum; shades.size() > 1 && error > scatter) {
                scatter = error;
                widest_axis = axis;
            }
        }
    }
};

}  // namespace

/// Splits the group with the largest error at its mean, until there are 256.
AvOwner<AVFrame> to_palette_picture(const Frame& frame) {
    const auto rgb_at = [&](std::size_t pixel) {
        const auto byte = [&](std::size_t c) {
            return std::to_integer<std::uint32_t>(frame.bytes[3 * pixel + c]);
        };
        return byte(0) << 16 | byte(1) << 8 | byte(2);
    };
    std::unordered_map<std::uint32_t, std::uint32_t> table;  // First the counts, and then the entries.
    for (std::size_t pixel = 0; pixel < frame.format.pixels(); ++pixel) ++table[rgb_at(pixel)];
    std::vector<Shade> shades;
    shades.reserve(table.size());
    for (const auto& [rgb, count] : table) shades.push_back({rgb, static_cast<double>(count)});

    std::vector<ShadeGroup> groups{ShadeGroup(shades)};
    while (groups.size() < AVPALETTE_COUNT) {
        ShadeGroup& worst = *std::ranges::max_element(groups, {}, &ShadeGroup::scatter);
        const double middle = worst.mean.at(static_cast<std::size_t>(worst.widest_axis));
        const std::span<Shade> upper = std::ranges::partition(
            worst.shades, [&](const Shade& shade) { return shade.component(worst.widest_axis) <= middle; });
        if (worst.scatter == 0 || upper.empty()) break;
        worst = ShadeGroup(worst.shades.first(worst.shades.size() - upper.size()));
        groups.emplace_back(upper);
    }

    auto picture = blank_picture(frame.format, AV_PIX_FMT_PAL8);
    std::array<std::uint32_t, AVPALETTE_COUNT> palette{};
    palette.fill(0xff000000);
    for (std::uint32_t entry = 0; entry < groups.size(); ++entry) {
        for (std::size_t axis = 0; axis < 3; ++axis)
            palette[entry] |= nearest_sample<std::uint32_t>(groups[entry].mean[axis]) << (8 * axis);
        for (const Shade& shade : groups[entry].shades) table[shade.rgb] = entry;
    }
    std::memcpy(picture->data[1], palette.data(), sizeof palette);
    for (std::size_t y = 0; y < frame.format.height; ++y) {
        std::uint8_t* row = picture->data[0] + static_cast<std::ptrdiff_t>(y) * picture->linesize[0];
        for (std::size_t x = 0; x < frame.format.width; ++x)
            row[x] = static_cast<std::uint8_t>(table[rgb_at(y * frame.format.width + x)]);
    }
    return picture;
}

}  // namespace flowsplit::common
